"""Daily sums pooled into the `validation` and `calibration` tables. A replicate is the same days with other weights."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from knockon.configs.settings import Bootstrap
from knockon.kernels.arrays import Floats
from knockon.pipelines.common import codes_in, day_weights, month_of
from knockon.pipelines.lake import ALL, OBSERVED, TABLES, Partition, Store, write_tables
from knockon.pipelines.validation import measures
from knockon.pipelines.validation.daily import STEP_SUMS, STEPS, daily_files

# Each replicate holds a histogram for every carrier and forecaster.
MOST_REPLICATES = 500
_KEYS = ["flight_date", "carrier", "forecaster"]

# A table's name, and some of its rows.
Rows = tuple[str, pl.DataFrame]


@dataclass
class Totals:
    """One forecaster's sums by replicate and carrier. Replicate 0 is the data as it is, and carrier 0 is all."""

    names: list[str]
    values: Floats


def pool(
    lake: Store,
    stage: str,
    name: str,
    samples: Mapping[str, list[date]],
    carriers: list[str],
    rules: Bootstrap,
    facts: dict[str, Any],
) -> Partition:
    found = [rows for it, days in samples.items() for rows in _sample_rows(lake, stage, it, days, carriers, rules)]
    tables = {
        table: pl.concat(TABLES[table].conform(rows) for it, rows in found if it == table).sort(TABLES[table].key)
        for table in ("validation", "calibration")
    }
    return Partition(files=write_tables(lake, name, **tables), facts=facts)


def _sample_rows(
    lake: Store, stage: str, sample: str, days: list[date], carriers: list[str], rules: Bootstrap
) -> Iterator[Rows]:
    """One month is in memory at a time."""
    weights, months = _with_replicates(len(days), rules), np.array([month_of(day) for day in days])
    whole: dict[str, Totals] = {}
    for month in np.unique(months).tolist():
        places = np.flatnonzero(months == month)
        own = [days[place] for place in places]
        sums, steps = (lake.read(it).filter(pl.col("flight_date").is_in(own)) for it in daily_files(stage, month))
        names = [it for it in sums.columns if it not in _KEYS]
        alone = {}
        for forecaster in sums["forecaster"].unique().sort():
            daily = _by_day(
                sums.filter(forecaster=forecaster), steps.filter(forecaster=forecaster), names, own, carriers
            )
            alone[forecaster] = Totals(names, np.tensordot(_with_replicates(len(own), rules), daily[:, :1], 1))
            added = np.tensordot(weights[:, places], daily, 1)
            whole.setdefault(forecaster, Totals(names, np.zeros(added.shape))).values += added
        yield from _rows(alone, [ALL], _labels(sample, month, own), rules.confidence)
    yield from _rows(whole, [ALL, *carriers], _labels(sample, ALL, days), rules.confidence)


def _with_replicates(days: int, rules: Bootstrap) -> Floats:
    """A row of ones, then how often each replicate draws each day."""
    drawn = day_weights(days, min(rules.replicates, MOST_REPLICATES), np.random.default_rng(rules.seed))
    return np.vstack([np.ones(days), drawn])


def _by_day(sums: pl.DataFrame, steps: pl.DataFrame, names: list[str], days: list[date], carriers: list[str]) -> Floats:
    """By day and carrier: the sums, then the histograms end to end."""

    def places(frame: pl.DataFrame) -> tuple[Any, Any]:
        day = np.searchsorted(np.array(days, "datetime64[D]"), frame["flight_date"].to_numpy())
        return day, codes_in(frame["carrier"], carriers) + 1

    daily = np.zeros((len(days), 1 + len(carriers), len(names) + len(STEP_SUMS) * STEPS))
    daily[*places(sums), : len(names)] = sums.select(names).to_numpy()
    day, carrier = places(steps)
    for index, name in enumerate(STEP_SUMS):
        daily[day, carrier, len(names) + index * STEPS + steps["step"].to_numpy()] = steps[name].to_numpy()
    daily[:, 0] = daily.sum(1)
    daily[:, 0, names.index("days")] = 1
    return daily


def _labels(sample: str, month: str, days: list[date]) -> dict[str, pl.Expr]:
    labels = {"sample": sample, "validated_month": month, "first_day": days[0], "last_day": days[-1]}
    return {name: pl.lit(value) for name, value in labels.items()}


def _rows(
    totals: Mapping[str, Totals], carriers: Sequence[str], labels: dict[str, pl.Expr], confidence: float
) -> list[Rows]:
    rows: list[Rows] = []
    for name, it in totals.items():
        sums = {column: it.values[..., index] for index, column in enumerate(it.names)}
        steps = np.stack(np.split(it.values[..., len(it.names) :], len(STEP_SUMS), -1))
        groups = pl.DataFrame({"carrier": carriers, "flights": sums["legs"][0], "validated_days": sums["days"][0]})
        groups = groups.with_columns(**labels, forecaster=pl.lit(name))
        # A measure with nothing to divide by is published as null.
        with np.errstate(divide="ignore", invalid="ignore"):
            bins = measures.equal_count_bins(steps)
            found, observed = measures.forecast_measures(name, sums, steps, bins), measures.observed_measures(sums)
        calibration = _long(groups, "forecast_bin", range(1, measures.BINS + 1), "share_on_time", bins[0], confidence)
        calibration = calibration.with_columns(forecast_on_time=bins[1, 0].ravel())
        rows += [_measure_rows(groups, found, confidence), ("calibration", calibration.filter(pl.col("flights") > 0))]
        # The constant covers every leg, which a model that was added later may not.
        if name == "constant":
            rows.append(_measure_rows(groups.with_columns(forecaster=pl.lit(OBSERVED)), observed, confidence))
    return rows


def _measure_rows(groups: pl.DataFrame, found: Mapping[str, Floats], confidence: float) -> Rows:
    values = np.stack(list(found.values()), -1)
    return "validation", _long(groups, "measure", list(found), "value", values, confidence).filter(
        pl.col("flights") > 0
    )


def _long(
    groups: pl.DataFrame, key: str, labels: Sequence[Any], name: str, values: Floats, confidence: float
) -> pl.DataFrame:
    """A row for each group and label, from values by replicate, group and label."""
    rows = groups.join(pl.DataFrame({key: labels}), how="cross", maintain_order="left_right")
    ends = zip(("low", "high"), measures.interval(values[1:], confidence), strict=True)
    return rows.with_columns(
        pl.Series(name, values[0].ravel()),
        *(pl.when(pl.col("validated_days") > 1).then(pl.Series(it.ravel())).alias(f"{name}_{end}") for end, it in ends),
    )
