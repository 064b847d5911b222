"""The schedule that every reader gives. A flight is known by its row, counted from 0."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.schedules.source import Source


@dataclass(frozen=True)
class Schedule:
    """Dated flights, with whatever their file says of their aircraft.

    `flights` always has these columns. The planners fill in the tails and turns that a file leaves null.

    - `flight_id`, `origin` and `dest`
    - `departure` and `arrival`, in minutes since 1970 in UTC, which are null where local clocks could not be placed
    - `tail_number`, and `turn`, the least minutes on the ground after the flight

    One that was read from a file also has `carrier`, `flight_number`, `aircraft_model`, `block_minutes`, `is_duplicate`
    and, by local clocks as it was read, `flight_date`, `departure_hour` and `arrival_hour`. Some layouts add
    `onward_id`, which is the aircraft's next flight, `duty_id`, `passengers`, `earlier` and `later`, the flight's
    own window, `has_no_passengers`, for cargo and positioning flights, and `turn_after_minutes`, the turn as it was
    written, before it is rounded up.

    `is_daily` says that the same flights fly again each day. `notes` tell the user what was left out or assumed.
    """

    flights: pl.DataFrame
    is_daily: bool = False
    source: Source | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return self.flights.height

    def __getitem__(self, column: str) -> Ints:
        return self.flights[column].to_numpy()

    def optional(self, column: str) -> pl.Series:
        """Give a column, or nulls if the schedule lacks it."""
        return self.flights.get_column(column, default=pl.repeat(None, len(self), dtype=pl.Int64, eager=True))

    @property
    def airports(self) -> set[str]:
        return {*self.flights["origin"].unique(), *self.flights["dest"].unique()}

    @property
    def separator(self) -> str:
        """The separator of the user's own table, for the files that are written beside it."""
        return self.source.table.separator if self.source and self.source.table else ","

    def take(self, rows: Ints) -> "Schedule":
        """Keep these flights, in this order."""
        return replace(self, flights=self.flights[rows], source=self.source and self.source.take(rows))

    def where(self, is_kept: pl.Series) -> "Schedule":
        return self if is_kept.all() else self.take(np.flatnonzero(is_kept.to_numpy()))

    def with_columns(self, **columns: pl.Series | pl.Expr) -> "Schedule":
        return replace(self, flights=self.flights.with_columns(**columns))

    def with_note(self, note: str) -> "Schedule":
        return replace(self, notes=(*self.notes, note))

    def shifted(self, minutes: Ints) -> "Schedule":
        """Move each flight later by its minutes."""
        return replace(self, flights=self.flights.with_columns(pl.col("departure", "arrival") + pl.Series(minutes)))

    def with_turns_cut(self) -> "Schedule":
        """Cut each minimum turn to the scheduled ground time, where the flight's own aircraft turns faster."""
        inbound, outbound = consecutive_flights(self, self.flights["tail_number"])
        turn = self["turn"].copy()
        ground = self["departure"][outbound] - self["arrival"][inbound]
        turn[inbound] = np.minimum(turn[inbound], ground.clip(0))
        return self.with_columns(turn=pl.Series(turn))


def consecutive_flights(schedule: Schedule, groups: pl.Series) -> tuple[Ints, Ints]:
    """Pair each flight with the next to leave in its group, such as its tail. A null belongs to no group."""
    rows = pl.DataFrame({"group": groups, "at": schedule["departure"], "row": np.arange(len(schedule))})
    rows = rows.drop_nulls().sort("at", "row").with_columns(next=pl.col("row").shift(-1).over("group")).drop_nulls()
    return rows["row"].to_numpy(), rows["next"].to_numpy()
