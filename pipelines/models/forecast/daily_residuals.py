"""How far whole days have run above or below what could be expected of them. The intervals replay these ratios."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import floats, sum_by
from knockon.pipelines.features import shrunk_mean
from knockon.pipelines.models.forecast.daily_sums import DailySums
from knockon.pipelines.models.forecast.outcomes import TARGETS
from knockon.pipelines.models.forecast.regressions import Predictions
from knockon.pipelines.models.forecast.seasons import Seasons, season_effects
from knockon.pipelines.rotations import Codebook, factorize, ints

# A judgement: a carrier or an airport with this many flights a day has half its own ratio and half the network's.
_PRIOR_FLIGHTS = 10.0


@dataclass(frozen=True)
class DailyResiduals:
    """Ratios of what happened to what was expected, by target, day and group. The last group is the whole network."""

    by_carrier: Floats
    by_airport: Floats

    @property
    def days(self) -> int:
        return int(self.by_carrier.shape[1])


def residuals_from_season(by_carrier: DailySums, by_airport: DailySums, seasons: Seasons | None) -> DailyResiduals:
    """Compare each day with its groups' means at that time of year, as when its weather is not known."""
    season = np.exp(season_effects(seasons, by_airport.days))[:, :, None]
    return DailyResiduals(*(_ratios(daily, daily.expected() * season) for daily in (by_carrier, by_airport)))


def residuals_from_predictions(sample: pl.DataFrame, predictions: Predictions, codebook: Codebook) -> DailyResiduals:
    """Compare each day with the predictions of its flights, which knew their weather."""
    days, day = factorize(ints(sample, "flight_date"))
    outcomes = np.array([floats(sample[f"outcome_{name}"]) for name in TARGETS])
    is_known = np.isfinite(outcomes)
    expected = np.where(is_known, [predictions.mean(name) for name in TARGETS], 0)

    def ratios(column: str, groups: int) -> Floats:
        cell = day * groups + ints(sample, column)

        def grid(by_target: Floats) -> Floats:
            return np.array([sum_by(cell, values, days.size * groups).reshape(-1, groups) for values in by_target])

        return _ratios(DailySums(days, grid(np.nan_to_num(outcomes)), grid(is_known.astype(float))), grid(expected))

    return DailyResiduals(ratios("carrier_code", len(codebook.carriers)), ratios("origin_code", len(codebook.airports)))


def _ratios(observed: DailySums, expected: Floats) -> Floats:
    """Shrink each group's ratio toward the network's that day, and scale the ratios to a mean of 1 over the days."""
    network = shrunk_mean(observed.sums.sum(axis=2), expected.sum(axis=2), prior_count=1, prior_mean=1)[:, :, None]
    per_flight = expected.sum(axis=(1, 2), keepdims=True) / observed.counts.sum(axis=(1, 2), keepdims=True).clip(1)
    by_group = shrunk_mean(observed.sums, expected, prior_count=_PRIOR_FLIGHTS * per_flight + 1e-9, prior_mean=network)
    ratios = np.concatenate([by_group, network], axis=2)
    return np.asarray(ratios / ratios.mean(axis=1, keepdims=True).clip(1e-9), np.float32)
