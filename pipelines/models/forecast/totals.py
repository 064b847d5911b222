"""Flights summed by carrier, airport or day, with intervals from replaying runs of the past's days over them."""

import numpy as np
import polars as pl

from knockon.configs.settings import Bootstrap
from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import codes_in, day_weights, encode, floats, sum_by
from knockon.pipelines.models.forecast.luck import Luck
from knockon.pipelines.models.forecast.past import TARGETS
from knockon.pipelines.rotations import Codebook, ints

_REPLICATES = 400
_RUN_DAYS = 7
# The variance of a flight's minutes is about this many times their mean.
_MINUTES_DISPERSION = 90.0
_FLIES = 1 - pl.col("cancel_probability")
_EXPECTED = {
    "cancelled": pl.col("cancel_probability"),
    "late": _FLIES - pl.col("on_time_probability"),
    "delay": _FLIES * pl.col("expected_delay_minutes"),
    "caused": pl.col("expected_caused_minutes"),
}


def totals(flights: pl.DataFrame, by: str | None, luck: Luck, codebook: Codebook, rules: Bootstrap) -> pl.DataFrame:
    """`by` is `carrier`, `origin`, `flight_date`, or None for all the flights together."""
    group, labels = encode(flights[by].cast(pl.String)) if by else (np.zeros(flights.height, np.int64), [""])
    groups, count = len(labels), np.bincount(group)
    expected = np.array([floats(flights.select(_EXPECTED[name]).to_series()) for name in TARGETS])
    sums = dict(zip(TARGETS, (sum_by(group, values) for values in expected), strict=True))
    column, places, ratios = ("origin", codebook.airports, luck.by_airport)
    if by != "origin":
        column, places, ratios = ("carrier", codebook.carriers, luck.by_carrier)
    random = np.random.default_rng(rules.seed)
    replayed = _replay(expected, ints(flights, "flight_date"), codes_in(flights[column], places), group, ratios, random)
    drawn = dict(zip(TARGETS, replayed, strict=True))
    # Few flights have luck of their own, beside their days'.
    for name, dispersion in zip(TARGETS, (1, 0.7, _MINUTES_DISPERSION, _MINUTES_DISPERSION), strict=True):
        drawn[name] = random.gamma(drawn[name] / dispersion + 1e-12, dispersion)

    def measures(found: dict[str, Floats]) -> dict[str, Floats]:
        return {
            "on_time_share": (1 - (found["cancelled"] + found["late"]) / count).clip(0),
            "cancelled_share": (found["cancelled"] / count).clip(max=1),
            "delay_minutes": found["delay"],
            "caused_minutes": found["caused"],
        }

    columns: dict[str, Floats | Ints] = {"flights": count}
    outside = 50 * (1 - rules.confidence)
    for (name, value), values in zip(measures(sums).items(), measures(drawn).values(), strict=True):
        low, high = np.percentile(values, [outside, 100 - outside], axis=0)
        columns |= {name: value, f"{name}_low": np.minimum(low, value), f"{name}_high": np.maximum(high, value)}
    added = {"on_time_flights": "on_time_probability", "cancelled_flights": "cancel_probability"}
    columns |= {name: sum_by(group, floats(flights[source]), groups) for name, source in added.items()}
    found = pl.DataFrame(columns)
    return found.insert_column(0, flights[by].unique().sort()) if by else found


def _replay(
    expected: Floats, date: Ints, place: Ints, group: Ints, ratios: Floats, random: np.random.Generator
) -> Floats:
    """By target, replicate and group: the sums if each week had the luck of some week of the past."""
    days, day = np.unique(date, return_inverse=True)
    past, place = ratios.shape[1], place % ratios.shape[2]
    week, weekday = np.divmod(days - days[0], _RUN_DAYS)
    like = (random.integers(past, size=(_REPLICATES, week.max() + 1))[:, week] + weekday) % past
    # The past's own mean is uncertain too, and all the days share that error.
    level = day_weights(past, _REPLICATES, random) @ ratios / past
    cells, cell = np.unique((day * (group.max() + 1) + group) * ratios.shape[2] + place, return_inverse=True)
    sums = np.array([sum_by(cell, values) for values in expected])
    rest, own_place = np.divmod(cells, ratios.shape[2])
    own_day, own_group = np.divmod(rest, group.max() + 1)
    found = np.empty((len(expected), _REPLICATES, group.max() + 1))
    for replicate in range(_REPLICATES):
        luck = ratios[:, like[replicate, own_day], own_place] / level[:, replicate, own_place].clip(0.2)
        found[:, replicate] = [sum_by(own_group, values) for values in sums * luck]
    return found
