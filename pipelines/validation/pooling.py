"""Daily sums pooled into the `validation` and `calibration` tables. A replicate is the same days with other weights."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from knockon.configs.settings import Bootstrap
from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import codes_in, day_weights, month_of
from knockon.pipelines.lake import ALL, OBSERVED, TABLES, Partition, Store, write_tables
from knockon.pipelines.validation import measures
from knockon.pipelines.validation.daily import STEP_SUMS, STEPS, daily_files
from knockon.pipelines.validation.facts import PooledFacts

# Each replicate holds a histogram for every carrier and forecaster, so this bounds the memory.
MOST_REPLICATES = 500
_KEYS = ["flight_date", "carrier", "forecaster"]


class Rows(NamedTuple):
    table: str
    frame: pl.DataFrame


@dataclass
class Totals:
    """One forecaster's sums. Replicate 0 is the data as it is, and carrier 0 is all carriers together."""

    names: list[str]
    values: Floats  # (replicates, carriers, columns): the sums in `names`, and then the histograms end to end

    def sums(self) -> dict[str, Floats]:
        return {name: self.values[..., index] for index, name in enumerate(self.names)}

    def histograms(self) -> Floats:
        """Return an array by STEP_SUMS, replicate, carrier and step of the forecast."""
        return np.stack(np.split(self.values[..., len(self.names) :], len(STEP_SUMS), -1))


def pool(
    lake: Store,
    stage: str,
    name: str,
    samples: Mapping[str, list[date]],
    carriers: list[str],
    rules: Bootstrap,
    facts: PooledFacts,
) -> Partition:
    """Write the measures of each sample's days, by month and by carrier, as the file `name` of both tables."""
    found: dict[str, list[pl.DataFrame]] = {"validation": [], "calibration": []}
    for sample, days in samples.items():
        for table, frame in _sample_rows(lake, stage, sample, days, carriers, rules):
            found[table].append(TABLES[table].conform(frame.filter(pl.col("flights") > 0)))
    tables = {table: pl.concat(frames).sort(TABLES[table].key) for table, frames in found.items()}
    return Partition.with_facts(facts, write_tables(lake, name, **tables))


def _sample_rows(
    lake: Store, stage: str, sample: str, days: list[date], carriers: list[str], rules: Bootstrap
) -> Iterator[Rows]:
    """Yield each month's rows, and then the whole sample's by carrier. One month is in memory at a time."""
    weights, months = _replicate_weights(len(days), rules), np.array([month_of(day) for day in days])
    of_sample: dict[str, Totals] = {}
    for month in np.unique(months).tolist():
        places = np.flatnonzero(months == month)
        month_days = [days[place] for place in places]
        sums, steps = (
            lake.read(file).filter(pl.col("flight_date").is_in(month_days)) for file in daily_files(stage, month)
        )
        names = [column for column in sums.columns if column not in _KEYS]
        month_weights, of_month = _replicate_weights(len(month_days), rules), {}
        for forecaster in sums["forecaster"].unique().sort():
            own_sums, own_steps = sums.filter(forecaster=forecaster), steps.filter(forecaster=forecaster)
            daily = _by_day(own_sums, own_steps, names, month_days, carriers)
            of_month[forecaster] = Totals(names, np.tensordot(month_weights, daily[:, :1], 1))
            added = np.tensordot(weights[:, places], daily, 1)
            of_sample.setdefault(forecaster, Totals(names, np.zeros(added.shape))).values += added
        yield from _rows(of_month, [ALL], _labels(sample, month, month_days), rules.confidence)
    yield from _rows(of_sample, [ALL, *carriers], _labels(sample, ALL, days), rules.confidence)


def _replicate_weights(days: int, rules: Bootstrap) -> Floats:
    """Return a row of ones, and then each day's weight in each replicate."""
    drawn = day_weights(days, min(rules.replicates, MOST_REPLICATES), np.random.default_rng(rules.seed))
    return np.vstack([np.ones(days), drawn])


def _by_day(sums: pl.DataFrame, steps: pl.DataFrame, names: list[str], days: list[date], carriers: list[str]) -> Floats:
    """Lay out one forecaster's rows as `Totals.values`, with days in place of replicates."""

    def day_and_carrier(frame: pl.DataFrame) -> tuple[Ints, Ints]:
        day = np.searchsorted(np.array(days, "datetime64[D]"), frame["flight_date"].to_numpy())
        return day, codes_in(frame["carrier"], carriers) + 1

    daily = np.zeros((len(days), 1 + len(carriers), len(names) + len(STEP_SUMS) * STEPS))
    daily[*day_and_carrier(sums), : len(names)] = sums.select(names).to_numpy()
    day, carrier = day_and_carrier(steps)
    for index, name in enumerate(STEP_SUMS):
        daily[day, carrier, len(names) + index * STEPS + steps["step"].to_numpy()] = steps[name].to_numpy()
    daily[:, 0] = daily.sum(1)
    # A day counts once for all carriers together, however many flew.
    daily[:, 0, names.index("days")] = 1
    return daily


def _labels(sample: str, month: str, days: list[date]) -> dict[str, pl.Expr]:
    labels = {"sample": sample, "validated_month": month, "first_day": days[0], "last_day": days[-1]}
    return {name: pl.lit(value) for name, value in labels.items()}


def _rows(
    totals: Mapping[str, Totals], carriers: Sequence[str], labels: dict[str, pl.Expr], confidence: float
) -> Iterator[Rows]:
    for forecaster, own in totals.items():
        sums, histograms = own.sums(), own.histograms()
        groups = pl.DataFrame({"carrier": carriers, "flights": sums["legs"][0], "validated_days": sums["days"][0]})
        groups = groups.with_columns(**labels, forecaster=pl.lit(forecaster))
        # A measure with nothing to divide by is published as null.
        with np.errstate(divide="ignore", invalid="ignore"):
            bins = measures.equal_count_bins(histograms)
            found = measures.forecast_measures(forecaster, sums, histograms, bins)
            observed = measures.observed_measures(sums)
        yield _measure_rows(groups, found, confidence)
        share_on_time, mean_forecast = bins
        numbers = range(1, measures.BINS + 1)
        calibration = _with_intervals(groups, "forecast_bin", numbers, "share_on_time", share_on_time, confidence)
        yield Rows("calibration", calibration.with_columns(forecast_on_time=mean_forecast[0].ravel()))
        # The constant covers every leg, which a model that was added later may not.
        if forecaster == "constant":
            yield _measure_rows(groups.with_columns(forecaster=pl.lit(OBSERVED)), observed, confidence)


def _measure_rows(groups: pl.DataFrame, found: Mapping[str, Floats], confidence: float) -> Rows:
    values = np.stack(list(found.values()), -1)
    rows = _with_intervals(groups, "measure", list(found), "value", values, confidence)
    # The network's month says nothing of one carrier, and resampling days cannot tell how sure a count of months is.
    rows = rows.filter(~pl.col("measure").str.starts_with("month_") | (pl.col("carrier") == ALL))
    is_of_days = ~pl.col("measure").str.contains("^(carrier_)?month_")
    return Rows("validation", rows.with_columns(pl.when(is_of_days).then(pl.col("value_low", "value_high"))))


def _with_intervals(
    groups: pl.DataFrame, key: str, labels: Sequence[Any], name: str, values: Floats, confidence: float
) -> pl.DataFrame:
    """Make a row for each group and label, with its value and interval, from values by replicate, group and label."""
    rows = groups.join(pl.DataFrame({key: labels}), how="cross", maintain_order="left_right")
    low, high = measures.percentile_interval(values[1:], confidence)
    has_interval = pl.col("validated_days") > 1
    return rows.with_columns(
        pl.Series(name, values[0].ravel()),
        pl.when(has_interval).then(pl.Series(low.ravel())).alias(f"{name}_low"),
        pl.when(has_interval).then(pl.Series(high.ravel())).alias(f"{name}_high"),
    )
