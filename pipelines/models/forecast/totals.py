"""Flights summed by carrier, airport or day, with intervals from replaying weeks of the training days over them."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from knockon.configs.settings import Bootstrap
from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import codes_in, day_weights, encode, floats, sum_by
from knockon.pipelines.models.forecast.daily_residuals import DailyResiduals
from knockon.pipelines.models.forecast.outcomes import TARGETS
from knockon.pipelines.rotations import Codebook, factorize, ints

_REPLICATES = 400
_BLOCK_DAYS = 7
# Judgements of the variance of one flight's outcome over its mean. It is 1 for a rare event, and less for others.
_DISPERSION = {"cancelled": 1.0, "late": 0.7, "delay": 90.0, "caused": 90.0}
# A resampled mean of a group's ratios is divided by, so it is kept from 0.
_LEAST_MEAN_RATIO = 0.2
_FLIES = 1 - pl.col("cancel_probability")
_EXPECTED = {
    "cancelled": pl.col("cancel_probability"),
    "late": _FLIES - pl.col("on_time_probability"),
    "delay": _FLIES * pl.col("expected_delay_minutes"),
    "caused": pl.col("expected_caused_minutes"),
}


def totals(
    flights: pl.DataFrame, by: str | None, residuals: DailyResiduals, codebook: Codebook, rules: Bootstrap
) -> pl.DataFrame:
    """Sum forecast flights by `carrier`, `origin` or `flight_date`, or with None all together."""
    group = encode(flights[by].cast(pl.String))[0] if by else np.zeros(flights.height, np.int64)
    count = np.bincount(group)
    expected = np.array([floats(flights.select(_EXPECTED[name]).to_series()) for name in TARGETS])
    if by == "origin":
        ratios, member = residuals.by_airport, codes_in(flights["origin"], codebook.airports)
    else:
        ratios, member = residuals.by_carrier, codes_in(flights["carrier"], codebook.carriers)
    random = np.random.default_rng(rules.seed)
    replayed = _replay(expected, ints(flights, "flight_date"), member, group, ratios, random)
    # Single flights vary too, which matters where a group has few.
    drawn = {
        name: random.gamma(sums / _DISPERSION[name] + 1e-12, _DISPERSION[name])
        for name, sums in zip(TARGETS, replayed, strict=True)
    }
    estimates = _measures({name: sum_by(group, values) for name, values in zip(TARGETS, expected, strict=True)}, count)

    columns: dict[str, Floats | Ints] = {"flights": count}
    tail_percent = 50 * (1 - rules.confidence)
    for name, replicates in _measures(drawn, count).items():
        value, (low, high) = estimates[name], np.percentile(replicates, [tail_percent, 100 - tail_percent], axis=0)
        columns |= {name: value, f"{name}_low": np.minimum(low, value), f"{name}_high": np.maximum(high, value)}
    columns["on_time_flights"] = sum_by(group, floats(flights["on_time_probability"]))
    columns["cancelled_flights"] = sum_by(group, floats(flights["cancel_probability"]))
    found = pl.DataFrame(columns)
    return found.insert_column(0, flights[by].unique().sort()) if by else found


def _measures(sums: Mapping[str, Floats], flights: Ints) -> dict[str, Floats]:
    return {
        "on_time_share": (1 - (sums["cancelled"] + sums["late"]) / flights).clip(0),
        "cancelled_share": (sums["cancelled"] / flights).clip(max=1),
        "delay_minutes": sums["delay"],
        "caused_minutes": sums["caused"],
    }


def _replay(
    expected: Floats, date: Ints, member: Ints, group: Ints, ratios: Floats, random: np.random.Generator
) -> Floats:
    """Return, by target, replicate and group, the sums if each week had the ratios of some training week.

    `expected` is by target and flight. `member` is each flight's carrier or airport in `ratios`, or -1 for a new one.
    """
    days, day = factorize(date)
    (_, training_days, members), groups = ratios.shape, group.max() + 1
    week, day_in_week = np.divmod(days - days[0], _BLOCK_DAYS)
    week_starts = random.integers(training_days, size=(_REPLICATES, week.max() + 1))
    replayed_day = (week_starts[:, week] + day_in_week) % training_days
    # The training days' own mean is uncertain too, and all the days share that error.
    mean_ratios = (day_weights(training_days, _REPLICATES, random) @ ratios / training_days).clip(_LEAST_MEAN_RATIO)

    # Flights of one day, group and member share their ratios, so they are summed first.
    shape = (days.size, groups, members)
    cells, cell = factorize(np.ravel_multi_index((day, group, member % members), shape))
    cell_day, cell_group, cell_member = np.unravel_index(cells, shape)
    sums = np.array([sum_by(cell, values) for values in expected])
    found = np.empty((len(expected), _REPLICATES, groups))
    for replicate in range(_REPLICATES):
        ratio = ratios[:, replayed_day[replicate, cell_day], cell_member] / mean_ratios[:, replicate, cell_member]
        found[:, replicate] = [sum_by(cell_group, values) for values in sums * ratio]
    return found
