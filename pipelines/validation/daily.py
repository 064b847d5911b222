"""A month's forecasts and outcomes, reduced to sums by day, carrier and forecaster. Every measure follows from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import (
    Command,
    KnockonError,
    Period,
    as_texts,
    encode,
    floats,
    is_on_time,
    month_of,
    sum_by,
)
from knockon.pipelines.lake import BASELINES, Partition, Store, table_file
from knockon.pipelines.rotations import work_file
from knockon.pipelines.validation.baseline_files import BaselineFile
from knockon.pipelines.validation.baselines import forecast, read_schedule
from knockon.pipelines.validation.facts import DailySumsFacts

# Forecasts are counted in this many equal steps, which is what lets AUC and calibration merge over days.
STEPS = 200
STEP_SUMS = ["legs", "on_time", "forecast"]
# Airlines report causes from this delay on, whatever the lake's allowance.
REPORTED_FROM_MINUTES = 15
OUTCOMES = ["link", "arrival_delay_minutes", "propagated_delay_minutes", "late_aircraft_delay_minutes"]
_FORECASTS = ["otpf_dot", "expected_delay_minutes", "expected_intrinsic_delay_minutes"]


@dataclass(frozen=True)
class ScoredDays:
    """Days of one month that the `models` have scored in a lake, and baselines of the same training period."""

    lake: Store
    days: Period
    models: Sequence[str]
    training: Period
    baselines: BaselineFile


def daily_files(stage: str, month: str) -> tuple[str, str]:
    return work_file(f"{stage}_sums", month), work_file(f"{stage}_steps", month)


def sum_month(scored: ScoredDays, allowance: int, out: Store, stage: str) -> Partition:
    """Write the daily sums of the models and the baselines to `out`, which for a backtest is another lake."""
    legs = read_schedule(scored.lake, scored.days, OUTCOMES)
    forecasts = {model: _model_forecast(scored, model, legs) for model in scored.models}
    sums, steps = daily_sums(legs, forecasts | forecast(legs, scored.baselines.load()), allowance)
    return write_sums(out, stage, month_of(scored.days.first), scored.training, sums, steps)


def write_sums(
    out: Store,
    stage: str,
    month: str,
    training: Period,
    sums: pl.DataFrame,
    steps: pl.DataFrame,
    period: Period | None = None,
) -> Partition:
    """Write what `sum_terms` gives. For a timetable, `period` is the days that were forecast."""
    sums_file, steps_file = daily_files(stage, month)
    facts = DailySumsFacts(
        training=str(training),
        days=sums["flight_date"].unique().sort().to_list(),
        carriers=sums["carrier"].unique().sort().to_list(),
        period=str(period) if period else None,
    )
    return Partition.with_facts(
        facts, {sums_file: out.write(sums_file, sums), steps_file: out.write(steps_file, steps)}
    )


def outdated_metrics(lake: Store, month: str) -> KnockonError:
    return KnockonError(f"The metrics of {month} are out of date. Run: ", Command("metrics", lake=lake.root))


def _model_forecast(scored: ScoredDays, model: str, legs: pl.DataFrame) -> pl.DataFrame:
    month = month_of(scored.days.first)
    file = table_file("flight_metrics", f"{month}.{model}")
    metrics = scored.lake.read(file, ["flight_id", "model_period", *_FORECASTS])
    found = legs.select("flight_id").join(metrics, "flight_id", "left", maintain_order="left")
    if not found["model_period"].eq_missing(str(scored.training)).all():
        raise outdated_metrics(scored.lake, month)
    return found.select(_FORECASTS)


def daily_sums(
    legs: pl.DataFrame, forecasts: Mapping[str, pl.DataFrame], allowance: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Score forecasts of completed legs, as `sum_terms` does. Each forecast has a row for each leg, in order."""
    on_time = floats(legs.select(is_on_time(allowance)).to_series())
    delay = floats(legs["arrival_delay_minutes"].clip(0))
    has_tail = floats(legs["link"] != "no_tail")
    terms = {name: _forecast_terms(found, on_time, delay, has_tail) for name, found in forecasts.items()}
    return sum_terms(legs, _observed_terms(legs, on_time, delay, has_tail), terms)


def sum_terms(
    flights: pl.DataFrame, observed: Mapping[str, Floats], forecasts: Mapping[str, Mapping[str, Floats]]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add up each flight's terms by day, carrier and forecaster. Return the sums, and a histogram of the forecasts.

    `observed` must have `legs` and `on_time` among its terms, and each forecaster `forecast` and `error`.
    """
    carrier, carriers = encode(flights["carrier"])
    day = flights["flight_date"].to_physical().to_numpy().astype(np.int64)
    _, first, group = np.unique(day * len(carriers) + carrier, return_index=True, return_inverse=True)
    keys = as_texts(flights.select("flight_date", "carrier")[first])

    def added(terms: Mapping[str, Floats]) -> dict[str, Floats]:
        return {name: sum_by(group, values, len(first)) for name, values in terms.items()}

    # Every forecaster's row has the baselines' errors too, so that a difference is always over the same legs.
    errors = {f"{name}_error": forecasts[name]["error"] for name in BASELINES if name in forecasts}
    shared = added({**observed, **errors}) | {"days": np.ones(len(first))}
    sums, steps = [], []
    for name, terms in forecasts.items():
        named = keys.with_columns(forecaster=pl.repeat(name, pl.len()))
        sums.append(named.with_columns(**shared, **added(terms)))
        cell = group * STEPS + np.clip(terms["forecast"] * STEPS, 0, STEPS - 1).astype(np.int64)
        counts = [sum_by(cell, values) for values in (observed["legs"], observed["on_time"], terms["forecast"])]
        used = np.flatnonzero(counts[0])
        columns = {column: values[used] for column, values in zip(STEP_SUMS, counts, strict=True)}
        steps.append(named[used // STEPS].with_columns(step=used % STEPS, **columns))
    return pl.concat(sums), pl.concat(steps)


def _observed_terms(legs: pl.DataFrame, on_time: Floats, delay: Floats, has_tail: Floats) -> dict[str, Floats]:
    propagated, reported = floats(legs["propagated_delay_minutes"], 0), floats(legs["late_aircraft_delay_minutes"], 0)
    # knockon's account of a late leg can be set beside the airline's only if it has a tail number and reported causes.
    has_causes = legs["late_aircraft_delay_minutes"].is_not_null().to_numpy()
    late = np.where(has_causes & (delay >= REPORTED_FROM_MINUTES), has_tail, 0.0)
    return {
        "legs": np.ones(legs.height),
        "on_time": on_time,
        "delay": delay,
        "traced": delay * has_tail,
        "propagated": propagated,
        "late": late,
        "late_delay": late * delay,
        "late_propagated": late * propagated,
        "late_reported": late * reported,
        "late_propagated_squared": late * propagated**2,
        "late_reported_squared": late * reported**2,
        "late_product": late * propagated * reported,
    }


def _forecast_terms(found: pl.DataFrame, on_time: Floats, delay: Floats, has_tail: Floats) -> dict[str, Floats]:
    """Return each leg's forecasts and errors. What a forecaster does not forecast is NaN."""
    chance, expected, intrinsic = (
        floats(found[name]) if name in found.columns else np.full(found.height, np.nan) for name in _FORECASTS
    )
    return {
        "forecast": chance,
        "error": (chance - on_time) ** 2,
        "expected": expected,
        "delay_error": np.abs(expected - delay),
        "delay_error_squared": (expected - delay) ** 2,
        "expected_traced": expected * has_tail,
        "expected_propagated": np.where(has_tail > 0, expected - intrinsic, 0.0),
    }
