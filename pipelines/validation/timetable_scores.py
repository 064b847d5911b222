"""A month forecast from its bare timetable, and scored on every scheduled flight."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import Period, as_texts, floats, is_on_time, month_of
from knockon.pipelines.features import shrunk_group_means
from knockon.pipelines.lake import FORECAST, Partition
from knockon.pipelines.models.forecast import PreparedTimetable, TrainingWindow, read_flown, with_minutes, with_outcomes
from knockon.pipelines.reference.weather import stored_weather
from knockon.pipelines.schedules import SCHEDULED
from knockon.pipelines.validation.baselines import SHRINKAGE_FLIGHTS
from knockon.pipelines.validation.coverage import with_coverage
from knockon.pipelines.validation.daily import sum_terms, write_sums

TOP_SHARE = 0.05
_CELL = ["carrier", "origin", "dest", "departure_hour"]
_MEAN_OVER = {"on_time_probability": "flights", "cancel_probability": "flights", "expected_delay_minutes": "legs"}


def score_timetable(window: TrainingWindow, days: Period, stages: Mapping[str, list[str]]) -> dict[str, Partition]:
    """Write the daily sums of each stage, forecast under the weather in its files, or with none under the usual."""
    lake, settings = window.lake, window.settings
    model, flights = window.forecaster(), read_flown(lake, days)
    timetable = PreparedTimetable(flights.select(SCHEDULED), model, window.directory(), settings)
    flights, legs, _ = with_outcomes(with_minutes(flights), settings)
    linked = legs.select("row", "is_linked", inbound=pl.col("flight_id").shift()).filter("is_linked")
    inbound = pl.repeat(None, flights.height, dtype=pl.String, eager=True).scatter(linked["row"], linked["inbound"])
    observed = {
        "legs": np.ones(flights.height),
        "on_time": 1 - floats(flights["outcome_late"], 1),
        "cancelled": floats(flights["outcome_cancelled"]),
        "completed": floats(flights["outcome_delay"].is_not_null()),
        "delay": floats(flights["outcome_delay"], 0),
        "caused": floats(flights["outcome_caused"]),
        "links_flown": floats(inbound.is_not_null()),
    }
    cells, past_days = _training_sums(window)
    constant, history = _baselines(cells, flights)
    history = history.with_columns(expected_caused_minutes=timetable.past_caused_minutes())
    baselines = {"constant": _terms(constant, observed, inbound), "history": _terms(history, observed, inbound)}
    partitions = {}
    for stage, files in stages.items():
        found = timetable.forecast(stored_weather(lake, files) if files else None)
        sums, steps = sum_terms(flights, observed, {FORECAST: _terms(found, observed, inbound)} | baselines)
        sums = with_coverage(sums, found, past_days, model, settings.bootstrap)
        partitions[stage] = write_sums(lake, stage, month_of(days.first), window.days, sums, steps, period=days)
    return partitions


def _training_sums(window: TrainingWindow) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Sum the training days' outcomes by carrier, route and hour, and by carrier and day."""
    delay = pl.when("is_leg").then(pl.col("arrival_delay_minutes").clip(0).cast(pl.Int64))
    sums = {
        "flights": pl.len(),
        "legs": delay.count(),
        "on_time_probability": is_on_time(window.settings.metrics.allowance_minutes).sum(),
        "cancel_probability": pl.sum("is_cancelled"),
        "expected_delay_minutes": delay.sum(),
    }
    cells, days = [], []
    for month in window.months.values():
        flights = read_flown(window.lake, month)
        cells.append(flights.group_by(_CELL).agg(**sums))
        days.append(flights.group_by("carrier", "flight_date").agg(**sums))
    by_cell, by_day = (as_texts(pl.concat(parts)).cast(dict.fromkeys(sums, pl.Int64)) for parts in (cells, days))
    return by_cell, by_day.rename({"on_time_probability": "on_time", "cancel_probability": "cancelled"})


def _baselines(cells: pl.DataFrame, flights: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Forecast each flight by the training days' means: of all flights, and of its carrier, route and hour."""
    rows = as_texts(flights.select(_CELL))
    constant, history = {}, {}
    for name, count in _MEAN_OVER.items():
        mean = int(cells[name].sum()) / max(int(cells[count].sum()), 1)
        constant[name] = np.full(flights.height, mean)
        history[name] = shrunk_group_means(
            rows, cells, _CELL, {name: mean}, count=count, prior_count=SHRINKAGE_FLIGHTS
        )[name]
    return pl.DataFrame(constant), pl.DataFrame(history)


def _terms(found: pl.DataFrame, observed: Mapping[str, Floats], inbound: pl.Series) -> dict[str, Floats]:
    """Return each flight's forecasts and errors. What a baseline does not forecast is null, and makes no measure."""
    optional = {"expected_caused_minutes": pl.Float64, "delay_p90_minutes": pl.Float64, "inbound_flight_id": pl.String}
    found = found.with_columns(pl.lit(None, dtype).alias(name) for name, dtype in optional.items() if name not in found)
    chance, expected = floats(found["on_time_probability"]), floats(found["expected_delay_minutes"])
    error = (expected - observed["delay"]) * observed["completed"]
    is_top = np.zeros(found.height)
    is_top[np.argsort(-floats(found["expected_caused_minutes"]), kind="stable")[: int(TOP_SHARE * found.height)]] = 1
    return {
        "forecast": chance,
        "error": (chance - observed["on_time"]) ** 2,
        "cancel_error": (floats(found["cancel_probability"]) - observed["cancelled"]) ** 2,
        "expected": expected * observed["completed"],
        "delay_error": np.abs(error),
        "delay_error_squared": error**2,
        "beyond_p90": 1.0 * (observed["delay"] > floats(found["delay_p90_minutes"])),
        "top_caused": is_top * observed["caused"],
        "links_guessed": floats(found["inbound_flight_id"].is_not_null()),
        "links_found": floats(found["inbound_flight_id"] == inbound, 0),
    }
