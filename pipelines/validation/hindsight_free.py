"""A month forecast from its bare timetable, and scored on every scheduled flight."""

from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import Period, as_texts, floats, is_on_time, month_of
from knockon.pipelines.lake import FORECAST, Partition, Store
from knockon.pipelines.models.forecast import Outlook, TrainingWindow, read_flown, with_minutes, with_outcomes
from knockon.pipelines.reference.weather import stored_weather
from knockon.pipelines.schedules import SCHEDULED
from knockon.pipelines.validation.baselines import SHRINKAGE_FLIGHTS
from knockon.pipelines.validation.daily import sum_terms, write_sums

TOP_SHARE = 0.05
_CELL = ["carrier", "origin", "dest", "departure_hour"]


def score_timetable(window: TrainingWindow, days: Period, stages: Mapping[str, list[str]]) -> dict[str, Partition]:
    """A partition for each stage, under the weather in its files, or with none under the usual."""
    lake, settings = window.lake, window.settings
    model, flights = window.forecaster(), read_flown(lake, days)
    outlook = Outlook(flights.select(SCHEDULED), model, settings)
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
    constant, history = _baselines(lake, window.slices.values(), flights, settings.metrics.allowance_minutes)
    history = history.with_columns(expected_caused_minutes=outlook.past_minutes())
    baselines = {"constant": _terms(constant, observed, inbound), "history": _terms(history, observed, inbound)}
    partitions = {}
    for stage, files in stages.items():
        found = outlook.forecast(stored_weather(lake, files) if files else None)
        sums = sum_terms(flights, observed, {FORECAST: _terms(found, observed, inbound)} | baselines)
        partitions[stage] = write_sums(lake, stage, month_of(days.first), window.days, *sums)
        partitions[stage].facts["period"] = str(days)
    return partitions


def _baselines(
    lake: Store, slices: Iterable[Period], flights: pl.DataFrame, allowance: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The means of the days that the forecast learned from: of all their flights, and by carrier, route and hour."""
    delay = pl.when("is_leg").then(pl.col("arrival_delay_minutes").clip(0).cast(pl.Int64))
    sums = {
        "on_time_probability": (is_on_time(allowance).sum(), pl.len()),
        "cancel_probability": (pl.sum("is_cancelled"), pl.len()),
        "expected_delay_minutes": (delay.sum(), delay.count()),
    }
    wanted = {f"{name}_{part}": pair[part].cast(pl.Int64) for name, pair in sums.items() for part in (0, 1)}
    cells = pl.concat(as_texts(read_flown(lake, days).group_by(_CELL).agg(**wanted)) for days in slices)
    cells = cells.group_by(_CELL).sum()
    means = {name: int(cells[f"{name}_0"].sum()) / max(int(cells[f"{name}_1"].sum()), 1) for name in sums}
    own = as_texts(flights.select(_CELL)).join(cells, _CELL, "left", maintain_order="left").fill_null(0)
    shrunk = {
        name: (pl.col(f"{name}_0") + SHRINKAGE_FLIGHTS * mean) / (pl.col(f"{name}_1") + SHRINKAGE_FLIGHTS)
        for name, mean in means.items()
    }
    return own.select(**{name: pl.repeat(mean, pl.len()) for name, mean in means.items()}), own.select(**shrunk)


def _terms(found: pl.DataFrame, observed: Mapping[str, Floats], inbound: pl.Series) -> dict[str, Floats]:
    """What a baseline does not forecast is null, and makes no measure."""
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
