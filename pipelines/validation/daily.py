"""A month's forecasts and outcomes, reduced to sums by day, carrier and forecaster. Every measure follows from them."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import KnockonError, Period, as_texts, encode, floats, is_on_time, month_of, sum_by
from knockon.pipelines.lake import BASELINES, Partition, Store, table_file
from knockon.pipelines.rotations import work_file
from knockon.pipelines.validation.baselines import Parked, forecast, read_schedule

# Forecasts are counted in this many equal steps, which is what lets AUC and calibration merge over days.
STEPS = 200
STEP_SUMS = ["legs", "on_time", "forecast"]
# Airlines report causes from this delay on, whatever the lake's allowance.
REPORTED_FROM_MINUTES = 15
OUTCOMES = ["link", "arrival_delay_minutes", "propagated_delay_minutes", "late_aircraft_delay_minutes"]
_FORECASTS = ["otpf_dot", "expected_delay_minutes", "expected_intrinsic_delay_minutes"]


def daily_files(stage: str, month: str) -> tuple[str, str]:
    return work_file(f"{stage}_sums", month), work_file(f"{stage}_steps", month)


def reduce_month(
    scored: Store,
    out: Store,
    stage: str,
    days: Period,
    models: Sequence[str],
    training: Period,
    parked: Parked,
    allowance: int,
) -> Partition:
    """Read legs and metrics in the lake `scored`, and write their sums to the lake `out`."""
    month = month_of(days.first)
    legs = read_schedule(scored, days, OUTCOMES)
    forecasts = {model: _model_forecast(scored, legs, month, model, training) for model in models}
    sums, steps = daily_sums(legs, forecasts | forecast(legs, parked.load()), allowance)
    return write_sums(out, stage, month, training, sums, steps)


def write_sums(
    out: Store, stage: str, month: str, training: Period, sums: pl.DataFrame, steps: pl.DataFrame
) -> Partition:
    files = {name: out.write(name, it) for name, it in zip(daily_files(stage, month), (sums, steps), strict=True)}
    facts = {
        "training": str(training),
        "days": [str(it) for it in sums["flight_date"].unique().sort()],
        "carriers": sums["carrier"].unique().sort().to_list(),
    }
    return Partition(files=files, facts=facts)


def _model_forecast(lake: Store, legs: pl.DataFrame, month: str, model: str, training: Period) -> pl.DataFrame:
    metrics = lake.read(table_file("flight_metrics", f"{month}.{model}"), ["flight_id", "model_period", *_FORECASTS])
    found = legs.select("flight_id").join(metrics, "flight_id", "left", maintain_order="left")
    if not found["model_period"].eq_missing(str(training)).all():
        raise KnockonError(f"The metrics of {month} are out of date. Run: knockon metrics --out {lake.root}")
    return found.select(_FORECASTS)


def daily_sums(
    legs: pl.DataFrame, forecasts: Mapping[str, pl.DataFrame], allowance: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The sums, and the counts in each step of the forecast. Each forecast has a row for each leg, in order."""
    on_time = floats(legs.select(is_on_time(allowance)).to_series())
    delay = floats(legs["arrival_delay_minutes"].clip(0))
    has_tail = floats(legs["link"] != "no_tail")
    terms = {name: _forecast_terms(found, on_time, delay, has_tail) for name, found in forecasts.items()}
    return sum_terms(legs, _observed_terms(legs, on_time, delay, has_tail), terms)


def sum_terms(
    flights: pl.DataFrame, observed: Mapping[str, Floats], forecasts: Mapping[str, Mapping[str, Floats]]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`observed` has `legs` and `on_time` among its terms, and each forecaster `forecast` and `error`."""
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
    late = has_tail * (delay >= REPORTED_FROM_MINUTES) * floats(legs["late_aircraft_delay_minutes"].is_not_null())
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
    """What a forecaster does not forecast is NaN."""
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
