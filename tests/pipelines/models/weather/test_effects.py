import numpy as np
import pytest

from knockon.pipelines.models.weather.effects import LEAST_DAYS, Panel, fit_effects


def effects_found(truth, day_count=90):
    random = np.random.default_rng(0)
    groups, days = np.tile(np.arange(20), day_count), np.arange(day_count).repeat(20)
    terms = random.exponential(0.4, (len(days), len(truth))).astype(np.float32)
    flights = random.integers(5, 50, len(days)).astype(float)
    log_rate = terms @ truth + groups / 20 + 0.5 * (days % 7 == 4) + random.normal(0, 0.2, day_count)[days]
    counts = random.poisson(flights * np.exp(log_rate)).astype(float)
    return fit_effects(Panel(terms, groups, days, days % 7 + 1), counts, flights).effects


def test_harmful_weather_is_found_and_harmless_or_helpful_weather_gets_no_effect():
    found = effects_found([0, 0.6, -0.3, 0.2, 0])
    assert found[[1, 3]] == pytest.approx([0.6, 0.2], abs=0.04)
    assert not found[[0, 2, 4]].any()


def test_too_few_days_give_no_effect():
    assert not effects_found([0.6], LEAST_DAYS - 1).any()
