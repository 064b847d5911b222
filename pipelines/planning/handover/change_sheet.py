"""The sheet of a plan's changes, by flight number and local time."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import Block, Grid, Message, Option, from_epoch_minutes
from knockon.pipelines.planning.handover.savings import Comparison, weights_of
from knockon.pipelines.schedules import Schedule, Zones, as_times, consecutive_flights, local_minutes

_CHANGES_SHOWN = 10


def local_times(schedule: Schedule, event: str, zones: Zones) -> pl.Series:
    """Give each departure or arrival by the airport's clock, or in UTC where its zone is unknown."""
    minutes = schedule.flights[event]
    local = local_minutes(schedule.flights["origin" if event == "departure" else "dest"], minutes, zones)
    return pl.select(from_epoch_minutes(pl.lit(local.fill_null(minutes))).dt.replace_time_zone(None)).to_series()


def flight_names(schedule: Schedule) -> pl.Series:
    """Name each flight as `B6 647`, or by its id if it has no number."""
    labels = {name: schedule.optional(name).cast(pl.String) for name in ("carrier", "flight_number")}
    return schedule.flights.with_columns(**labels).select(name=_flight_name()).to_series()


def _flight_name() -> pl.Expr:
    numbered = pl.concat_str("carrier", "flight_number", separator=" ", ignore_nulls=True)
    return pl.when(pl.col("flight_number").is_not_null()).then(numbered).otherwise("flight_id")


def largest_savings(sheet: pl.DataFrame, columns: Mapping[str, tuple[str, str]]) -> Iterator[Block]:
    """Show the changes that save most. `columns` may name `flight`."""
    if sheet.height:
        largest = sheet.sort("saving_minutes", descending=True, maintain_order=True).head(_CHANGES_SHOWN)
        yield ""
        yield Grid(largest.with_columns(flight=_flight_name()), columns)
    if sheet.height > _CHANGES_SHOWN:
        yield Message(f"These {_CHANGES_SHOWN} changes save most; ", Option("changes"), " writes them all to a file.")


def retiming_sheet(comparison: Comparison, savings: Floats) -> pl.DataFrame:
    """List the flights that move. `savings` has each flight's part."""
    old, new = comparison.old, comparison.new
    sheet = old.flights.select("flight_id", "tail_number", "origin", "dest").with_columns(
        old_departure_utc=as_times(old.flights["departure"]),
        new_departure_utc=as_times(new.flights["departure"]),
        shift_minutes=new.flights["departure"] - old.flights["departure"],
        **_labels(comparison),
        **{
            f"{age}_{event}_local": local_times(side, event, comparison.zones).dt.strftime("%H:%M")
            for event in ("departure", "arrival")
            for age, side in (("old", old), ("new", new))
        },
    )
    return _priced_and_sorted(sheet, comparison, savings, new["departure"] != old["departure"])


def rerouting_sheet(comparison: Comparison) -> pl.DataFrame:
    """List the flights that change tail or inbound flight. Each has the saving up to its tail's next change."""
    old, new = comparison.old, comparison.new
    was, now = _inbound(old), _inbound(new)
    is_changed = (was != now) | (old["tail_number"] != new["tail_number"])
    rows = new.flights.select("tail_number", "departure", row=pl.int_range(pl.len()), is_changed=pl.Series(is_changed))
    change = pl.when("is_changed").then("row").forward_fill().over("tail_number", order_by="departure")
    cause = rows.select(change.fill_null(pl.col("row"))).to_series().to_numpy()
    savings = np.zeros((len(old), 2))
    np.add.at(savings, cause, (comparison.before - comparison.after)[:, None] * weights_of(old))
    names = flight_names(old).append(pl.Series([None], dtype=pl.String))
    sheet = old.flights.select("flight_id", "origin", "dest").with_columns(
        **_labels(comparison),
        **{
            f"{event}_local": local_times(old, event, comparison.zones).dt.strftime("%H:%M")
            for event in ("departure", "arrival")
        },
        old_tail_number=old.flights["tail_number"],
        new_tail_number=new.flights["tail_number"],
        old_inbound=names[was],
        new_inbound=names[now],
    )
    return _priced_and_sorted(sheet, comparison, savings, is_changed)


def _inbound(schedule: Schedule) -> Ints:
    """Find the row of the flight before on the same line, or one past the last row where there is none."""
    source, target = consecutive_flights(schedule, schedule.flights["tail_number"])
    inbound = np.full(len(schedule), len(schedule))
    inbound[target] = source
    return inbound


def _labels(comparison: Comparison) -> dict[str, pl.Series]:
    old = comparison.old
    return {
        **{name: old.optional(name).cast(pl.String) for name in ("carrier", "flight_number")},
        "date": local_times(old, "departure", comparison.zones).dt.date(),
        "time_zone": old.flights["origin"].replace_strict(comparison.zones, default="UTC", return_dtype=pl.String),
    }


def _priced_and_sorted(
    sheet: pl.DataFrame, comparison: Comparison, savings: Floats, is_listed: np.ndarray
) -> pl.DataFrame:
    """Add the savings, and keep the listed flights in order of number, or without numbers by aircraft and time."""
    number = pl.col("flight_number")
    tail = pl.when(number.is_null()).then(pl.lit(comparison.new.flights["tail_number"]))
    order = [
        "carrier",
        number.str.extract(r"(\d{1,9})").cast(pl.Int64),
        number,
        tail,
        pl.lit(comparison.old.flights["departure"]),
    ]
    priced = sheet.hstack(comparison.priced(savings).select(pl.all().round(2) + 0.0))
    return priced.with_columns(is_listed=is_listed).sort(order).filter("is_listed").drop("is_listed")
