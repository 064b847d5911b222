"""What a plan is worth, and the sheet of its changes by flight number and local time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import Block, Grid, from_epoch_minutes
from knockon.pipelines.planning.clocks import Zones, local_minutes
from knockon.pipelines.planning.schedule import Schedule, successions
from knockon.pipelines.planning.writing import as_times

_CHANGES_SHOWN = 10


@dataclass(frozen=True)
class Prices:
    """Dollars for a minute of an aircraft's delay and for an hour of a passenger's."""

    aircraft_minute: float
    passenger_hour: float


@dataclass(frozen=True)
class Worth:
    """The simulated mean saving in a scenario. Passengers count only on the flights that have a number of them."""

    saving_minutes: float
    saving_passenger_minutes: float | None
    saving_aircraft_dollars: float
    saving_passenger_dollars: float | None
    flights_with_passengers: int

    def lines(self) -> Iterator[str]:
        yield f"At the settings' costs, that is ${self.saving_aircraft_dollars:,.0f} of aircraft time."
        if self.flights_with_passengers:
            yield (
                f"The {self.flights_with_passengers:,} flights with known passengers save "
                f"{self.saving_passenger_minutes:,.0f} passenger minutes, worth ${self.saving_passenger_dollars:,.0f}."
            )


@dataclass(frozen=True)
class Handover:
    """Two schedules of the same flights, with the mean minutes that each flight inherits `before` and `after`."""

    old: Schedule
    new: Schedule
    zones: Zones
    before: Floats
    after: Floats
    prices: Prices

    def priced(self, savings: Floats) -> pl.DataFrame:
        """From rows of minutes and passenger minutes."""
        minutes, has_passengers = pl.Series(savings[:, 0]), self.old.optional("passengers").count()
        passenger_minutes = pl.lit(pl.Series(savings[:, 1]) if has_passengers else None, pl.Float64)
        return pl.DataFrame({"saving_minutes": minutes}).with_columns(
            saving_passenger_minutes=passenger_minutes,
            saving_aircraft_dollars=pl.col("saving_minutes") * self.prices.aircraft_minute,
            saving_passenger_dollars=passenger_minutes / 60 * self.prices.passenger_hour,
        )

    def worth(self) -> Worth:
        total = self.priced((self.before - self.after)[None] @ weights_of(self.old)).row(0, named=True)
        return Worth(**total, flights_with_passengers=self.old.optional("passengers").count())


def weights_of(schedule: Schedule) -> Floats:
    """What a minute of each flight's delay counts for: one minute, and a minute for each passenger."""
    return np.column_stack([np.ones(len(schedule)), schedule.optional("passengers").fill_null(0)])


def local_times(schedule: Schedule, event: str, zones: Zones) -> pl.Series:
    """Each departure or arrival by the airport's clock, or in UTC where its zone is unknown."""
    minutes = schedule.flights[event]
    local = local_minutes(schedule.flights["origin" if event == "departure" else "dest"], minutes, zones)
    return pl.select(from_epoch_minutes(pl.lit(local.fill_null(minutes))).dt.replace_time_zone(None)).to_series()


def flight_names(schedule: Schedule) -> pl.Series:
    """Such as `B6 647`, or the id of a flight that has no number."""
    labels = {name: schedule.optional(name).cast(pl.String) for name in ("carrier", "flight_number")}
    return schedule.flights.with_columns(**labels).select(name=_flight_name()).to_series()


def _flight_name() -> pl.Expr:
    numbered = pl.concat_str("carrier", "flight_number", separator=" ", ignore_nulls=True)
    return pl.when(pl.col("flight_number").is_not_null()).then(numbered).otherwise("flight_id")


def largest_savings(sheet: pl.DataFrame, columns: Mapping[str, tuple[str, str]]) -> Iterator[Block]:
    """The top of a sheet, to print. `columns` may name `flight`."""
    if sheet.height:
        largest = sheet.sort("saving_minutes", descending=True, maintain_order=True).head(_CHANGES_SHOWN)
        yield ""
        yield Grid(largest.with_columns(flight=_flight_name()), columns)
    if sheet.height > _CHANGES_SHOWN:
        yield f"These {_CHANGES_SHOWN} changes save most; --changes FILE lists them all."


def retiming_sheet(handover: Handover, savings: Floats) -> pl.DataFrame:
    """The flights that move. `savings` has each flight's part."""
    old, new = handover.old, handover.new
    sheet = old.flights.select("flight_id", "tail_number", "origin", "dest").with_columns(
        old_departure_utc=as_times(old.flights["departure"]),
        new_departure_utc=as_times(new.flights["departure"]),
        shift_minutes=new.flights["departure"] - old.flights["departure"],
        **_labels(handover),
        **{
            f"{age}_{event}_local": local_times(side, event, handover.zones).dt.strftime("%H:%M")
            for event in ("departure", "arrival")
            for age, side in (("old", old), ("new", new))
        },
    )
    return _finished(sheet, handover, savings, new["departure"] != old["departure"])


def rerouting_sheet(handover: Handover) -> pl.DataFrame:
    """The flights that get another tail or follow another flight. Each has the saving up to its tail's next change."""
    old, new = handover.old, handover.new
    was, now = _inbound(old), _inbound(new)
    is_changed = (was != now) | (old["tail_number"] != new["tail_number"])
    rows = new.flights.select("tail_number", "departure", row=pl.int_range(pl.len()), is_changed=pl.Series(is_changed))
    change = pl.when("is_changed").then("row").forward_fill().over("tail_number", order_by="departure")
    cause = rows.select(change.fill_null(pl.col("row"))).to_series().to_numpy()
    savings = np.zeros((len(old), 2))
    np.add.at(savings, cause, (handover.before - handover.after)[:, None] * weights_of(old))
    names = flight_names(old).append(pl.Series([None], dtype=pl.String))
    sheet = old.flights.select("flight_id", "origin", "dest").with_columns(
        **_labels(handover),
        **{
            f"{event}_local": local_times(old, event, handover.zones).dt.strftime("%H:%M")
            for event in ("departure", "arrival")
        },
        old_tail_number=old.flights["tail_number"],
        new_tail_number=new.flights["tail_number"],
        old_inbound=names[was],
        new_inbound=names[now],
    )
    return _finished(sheet, handover, savings, is_changed)


def _inbound(schedule: Schedule) -> Ints:
    """The row of the flight before on the same line; one past the last row where there is none."""
    source, target = successions(schedule, schedule.flights["tail_number"])
    inbound = np.full(len(schedule), len(schedule))
    inbound[target] = source
    return inbound


def _labels(handover: Handover) -> dict[str, pl.Series]:
    old = handover.old
    return {
        **{name: old.optional(name).cast(pl.String) for name in ("carrier", "flight_number")},
        "date": local_times(old, "departure", handover.zones).dt.date(),
        "time_zone": old.flights["origin"].replace_strict(handover.zones, default="UTC", return_dtype=pl.String),
    }


def _finished(sheet: pl.DataFrame, handover: Handover, savings: Floats, is_listed: np.ndarray) -> pl.DataFrame:
    """In order of flight number, or without numbers by aircraft and time."""
    number = pl.col("flight_number")
    tail = pl.when(number.is_null()).then(pl.lit(handover.new.flights["tail_number"]))
    order = [
        "carrier",
        number.str.extract(r"(\d{1,9})").cast(pl.Int64),
        number,
        tail,
        pl.lit(handover.old.flights["departure"]),
    ]
    priced = sheet.hstack(handover.priced(savings).select(pl.all().round(2) + 0.0))
    return priced.with_columns(is_listed=is_listed).sort(order).filter("is_listed").drop("is_listed")
