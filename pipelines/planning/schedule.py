"""A schedule and the connections between its flights. A flight is known by its row, counted from 0."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import DAY

# `kind` is aircraft, crew or passenger. `nights` is 1 where the target is the next day's flight, otherwise 0.
CONNECTIONS = pl.Schema(
    {"source": pl.Int64, "target": pl.Int64, "kind": pl.String, "min_minutes": pl.Int64, "nights": pl.Int64}
)
NO_CONNECTIONS = pl.DataFrame(schema=CONNECTIONS)


@dataclass(frozen=True)
class Original:
    """A file's own columns, to be written back. `names` gives its name for each field that was read."""

    table: pl.DataFrame
    names: dict[str, str]
    separator: str = ","


@dataclass(frozen=True)
class Schedule:
    """`flights` has flight_id, tail_number, origin, dest, departure and arrival (minutes since 1970, UTC) and turn.

    It may have duty_id, carrier, flight_number, aircraft_model, passengers, and `earlier` and `later` for a flight's
    own window.
    """

    flights: pl.DataFrame
    is_daily: bool = False
    original: Original | None = None

    def __len__(self) -> int:
        return self.flights.height

    def __getitem__(self, column: str) -> Ints:
        return self.flights[column].to_numpy()

    def optional(self, column: str) -> pl.Series:
        return self.flights.get_column(column, default=pl.repeat(None, len(self), dtype=pl.Int64, eager=True))

    @property
    def airports(self) -> set[str]:
        return {*self.flights["origin"].unique(), *self.flights["dest"].unique()}

    def part(self, rows: Ints) -> "Schedule":
        return Schedule(self.flights[rows])

    @property
    def separator(self) -> str:
        return self.original.separator if self.original else ","

    def shifted(self, minutes: Ints) -> "Schedule":
        return replace(self, flights=self.flights.with_columns(pl.col("departure", "arrival") + pl.Series(minutes)))


def successions(schedule: Schedule, groups: pl.Series) -> tuple[Ints, Ints]:
    """Each flight and the next of its group."""
    rows = pl.DataFrame({"group": groups, "at": schedule["departure"], "row": np.arange(len(schedule))})
    rows = rows.drop_nulls().sort("at", "row").with_columns(next=pl.col("row").shift(-1).over("group")).drop_nulls()
    return rows["row"].to_numpy(), rows["next"].to_numpy()


def all_connections(schedule: Schedule, further: pl.DataFrame = NO_CONNECTIONS) -> pl.DataFrame:
    """The aircraft's turns and the further connections, in the order that delay passes through them."""
    source, target = successions(schedule, schedule.flights["tail_number"])
    parts = [_turns(schedule, source, target, 0), further]
    rows = np.arange(len(schedule))
    nightly = _turns(schedule, *_overnight(schedule, np.setdiff1d(rows, source), np.setdiff1d(rows, target)), 1)
    # Even if nothing says that the day repeats, an aircraft that could fly its day again must stay able to.
    parts.append(nightly if schedule.is_daily else nightly.with_columns(kind=pl.lit("layover")))
    connections = pl.concat(parts)
    return connections[np.lexsort([schedule["departure"][connections["source"]], -connections["nights"].to_numpy()])]


def propagating(connections: pl.DataFrame) -> pl.DataFrame:
    """No flight is held for passengers, or for a day before that is not known to exist."""
    return connections.filter(~pl.col("kind").is_in(["passenger", "layover"]))


def ends(connections: pl.DataFrame) -> tuple[Ints, Ints]:
    return connections["source"].to_numpy(), connections["target"].to_numpy()


def slack(schedule: Schedule, connections: pl.DataFrame) -> Ints:
    """Negative where a connection is too tight."""
    source, target = ends(connections)
    ground = schedule["departure"][target] + DAY * connections["nights"].to_numpy() - schedule["arrival"][source]
    return ground - connections["min_minutes"].to_numpy()


def _turns(schedule: Schedule, source: Ints, target: Ints, nights: int) -> pl.DataFrame:
    columns = [source, target, ["aircraft"] * len(source), schedule["turn"][source], np.full(len(source), nights)]
    return pl.DataFrame(dict(zip(CONNECTIONS, columns, strict=True)), CONNECTIONS)


def _overnight(schedule: Schedule, lasts: Ints, firsts: Ints) -> tuple[Ints, Ints]:
    """An aircraft flies its own day again where it can. At each airport the others leave in the order they landed."""
    tail, origin, dest = (schedule.flights[it].to_list() for it in ("tail_number", "origin", "dest"))
    departure, arrival = schedule["departure"], schedule["arrival"]
    waiting = {tail[it]: it for it in sorted(firsts, key=lambda it: departure[it])}
    pairs: dict[int, int] = {}
    for is_own in (True, False) if schedule.is_daily else (True,):
        for last in sorted(set(lasts) - set(pairs), key=lambda it: (arrival[it], it)):
            for first in [waiting[tail[last]]] if is_own else waiting.values():
                if origin[first] == dest[last] and departure[first] + DAY >= arrival[last]:
                    pairs[last] = waiting.pop(tail[first])
                    break
    return np.array(list(pairs), np.int64), np.array(list(pairs.values()), np.int64)
