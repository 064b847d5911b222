"""Two timetables' forecasts side by side, flight by flight and in sum."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from knockon.configs.settings import Bootstrap
from knockon.kernels.arrays import Floats
from knockon.pipelines.common import NOT_IN_JSON, floats
from knockon.pipelines.models.forecast import Forecaster, change_replicates, interval_around

_COMPARED = ["on_time_probability", "cancel_probability", "expected_delay_minutes", "expected_caused_minutes"]
_NAMED = ["flight_date", "carrier", "flight_number", "origin", "dest"]
_FLIES = 1 - pl.col("cancel_probability")
MEASURES = {
    "flights": ("Flights", pl.len()),
    "on_time_percent": ("On time, %", 100 * pl.mean("on_time_probability")),
    "cancelled_percent": ("Cancelled, %", 100 * pl.mean("cancel_probability")),
    "delay_minutes": ("Delay, minutes", (_FLIES * pl.col("expected_delay_minutes")).sum()),
    "inherited_minutes": ("Of it, inherited", (_FLIES * pl.col("expected_inherited_minutes")).sum()),
    "caused_minutes": ("Passed on, minutes", pl.sum("expected_caused_minutes")),
}


@dataclass(frozen=True)
class Comparison:
    """A change is the timetable's figure less the other's, and its interval is for both flown on the same days.

    `flights` has a row for each flight of either.
    """

    other: str
    matched_flights: int
    moved_flights: int
    added_flights: int
    removed_flights: int
    measures: pl.DataFrame
    flights: pl.DataFrame = field(metadata=NOT_IN_JSON)


def compare(own: pl.DataFrame, other: pl.DataFrame, name: str, model: Forecaster, rules: Bootstrap) -> Comparison:
    """Compare a timetable's forecast flights with those of the other, which is called `name`."""
    values = [
        flights.select(**{key: value.cast(pl.Float64) for key, (_, value) in MEASURES.items()}).row(0)
        for flights in (own, other)
    ]
    measures = pl.DataFrame({"measure": list(MEASURES), "timetable": values[0], "against": values[1]})
    measures = measures.with_columns(change=pl.col("timetable") - pl.col("against"))
    matches = _matches(own, other)
    kept = ["flight_id", *_NAMED, "scheduled_departure_utc", "inbound_flight_id", *_COMPARED]
    theirs = other.select(pl.col(kept).name.prefix("against_"))
    both = own.select(kept).join(matches, on="flight_id", how="left", maintain_order="left")
    both = both.join(theirs, on="against_flight_id", how="full", coalesce=True, maintain_order="left_right")
    moved = pl.col("scheduled_departure_utc") - pl.col("against_scheduled_departure_utc")
    both = both.with_columns(
        *(pl.coalesce(key, f"against_{key}") for key in _NAMED),
        moved_minutes=moved.dt.total_minutes(),
        **{f"{key}_change": pl.col(key) - pl.col(f"against_{key}") for key in _COMPARED},
    ).drop(f"against_{key}" for key in _NAMED)
    matched = both["moved_minutes"].count()
    return Comparison(
        other=name,
        matched_flights=matched,
        moved_flights=int((both["moved_minutes"] != 0).sum()),
        added_flights=own.height - matched,
        removed_flights=other.height - matched,
        measures=_with_intervals(measures, change_replicates(own, other, matches, model, rules), rules.confidence),
        flights=both,
    )


def _with_intervals(measures: pl.DataFrame, sums: Mapping[str, Floats], confidence: float) -> pl.DataFrame:
    """Add `change_low` and `change_high`, from replicates of both timetables' sums."""
    given = {name: np.array(values) for name, *values in measures["measure", "timetable", "against"].rows()}
    flights = given["flights"]
    replicates = {
        "flights": np.broadcast_to(flights, sums["late"].shape),
        "on_time_percent": 100 * (1 - (sums["cancelled"] + sums["late"]) / flights),
        "cancelled_percent": 100 * sums["cancelled"] / flights,
        "delay_minutes": sums["delay"],
        # What some flights pass on, others inherit, so it varies in the same way.
        "inherited_minutes": given["inherited_minutes"] * sums["caused"] / given["caused_minutes"].clip(1e-9),
        "caused_minutes": sums["caused"],
    }
    changes = np.column_stack([replicates[name][:, 0] - replicates[name][:, 1] for name in measures["measure"]])
    low, high = interval_around(floats(measures["change"]), changes, confidence)
    return measures.with_columns(change_low=low, change_high=high)


def _matches(own: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    """Match flights by id, or else by date, number and route, since a lake's id changes with the flight's time."""
    same = own.join(other, on="flight_id", how="semi").select("flight_id", against_flight_id="flight_id")
    ours, theirs = (
        flights.join(same, on="flight_id", how="anti")
        .sort("scheduled_departure_utc", "flight_id")
        .select("flight_id", *_NAMED, nth=pl.int_range(pl.len()).over(_NAMED))
        for flights in (own, other)
    )
    alike = ours.join(theirs, on=[*_NAMED, "nth"], nulls_equal=True)
    return pl.concat([same, alike.select("flight_id", against_flight_id="flight_id_right")])
