"""Forecast flights summed by carrier, airport or day, with intervals for what will be observed."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from knockon.configs.settings import Bootstrap
from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import floats, sum_by
from knockon.pipelines.models.forecast.daily_residuals import MINUTES_DISPERSION
from knockon.pipelines.models.forecast.model import Forecaster
from knockon.pipelines.models.forecast.replay import expected_sums, replay


def totals(flights: pl.DataFrame, by: Sequence[str], model: Forecaster, rules: Bootstrap) -> pl.DataFrame:
    """Sum forecast flights by some of `carrier`, `origin` and `flight_date`, or with none all together."""
    group = np.zeros(flights.height, np.int64)
    if by:
        group += flights.select(pl.struct(by).rank("dense") - 1).to_series().to_numpy()
    count, random = np.bincount(group), np.random.default_rng(rules.seed)
    replayed = replay(flights, group, model, random, by_airport="origin" in by)
    estimates, drawn = _measures(expected_sums(flights, group), count), _measures(_draw(replayed, count, random), count)

    columns: dict[str, Floats | Ints] = {"flights": count}
    for name, value in estimates.items():
        low, high = interval_around(value, drawn[name], rules.confidence)
        if name.endswith("_share"):
            # Flights come whole. The margin keeps a rounding error from adding one.
            value, low, high = (it / count for it in (value, np.floor(low + 1e-6), np.ceil(high - 1e-6)))
        columns |= {name: value, f"{name}_low": low, f"{name}_high": high}
    columns["on_time_flights"] = sum_by(group, floats(flights["on_time_probability"]))
    columns["cancelled_flights"] = sum_by(group, floats(flights["cancel_probability"]))
    return flights.select(by).unique().sort(by).with_columns(**columns) if by else pl.DataFrame(columns)


def interval_around(value: Floats, replicates: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Return percentiles of the replicates (the first axis), widened if need be to hold the estimate."""
    low, high = np.quantile(replicates, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0, method="nearest")
    return np.minimum(low, value), np.maximum(high, value)


def _draw(sums: Floats, flights: Ints, random: np.random.Generator) -> Floats:
    """Draw what single flights add to the replicates' expected sums, which matters where a group has few."""
    expected_cancelled, expected_late, *minutes = sums
    cancelled = random.binomial(flights, (expected_cancelled / flights).clip(0, 1))
    late = random.binomial(flights - cancelled, (expected_late / (flights - expected_cancelled).clip(1e-9)).clip(0, 1))
    return np.array([cancelled, late, *(random.gamma(it / MINUTES_DISPERSION, MINUTES_DISPERSION) for it in minutes)])


def _measures(sums: Floats, flights: Ints) -> dict[str, Floats]:
    """Name the sums by their columns. The shares are still counts of flights."""
    cancelled, late, delay, caused = sums
    return {
        "on_time_share": flights - cancelled - late,
        "cancelled_share": cancelled,
        "delay_minutes": delay,
        "caused_minutes": caused,
    }
