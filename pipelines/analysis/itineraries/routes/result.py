"""Ranked routes, as `itinerary` gives and shows them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from knockon.pipelines.common import NOT_IN_JSON, Block, Grid, Result

_BEST = {"probability": ("Best", ".1%"), "standard_error": ("Std. error", ".1%")}
_DELAY = {"expected_delay_minutes": ("Delay, min", ".1f")}
_PATH_COLUMNS = {
    "route": ("Route", ""),
    **_BEST,
    "best_or_tied": ("Best or tied", ".0%"),
    "feasible_share": ("Connects", ".0%"),
    **_DELAY,
    "expected_travel_minutes": ("Trip, min", ",.0f"),
}
_LEG_COLUMNS = {"leg": ("Leg", ""), **_BEST, **_DELAY, "flights": ("Flights", ",")}


@dataclass(frozen=True)
class RankedRoutes(Result):
    """`paths` and `legs` are in order of their chance of being best. `map_file` is where the map was written."""

    origin: str
    dest: str
    carriers: list[str]
    is_simulated: bool
    days: int
    first_day: str
    last_day: str
    max_legs: int
    min_connection_minutes: int
    draws: int
    seed: int
    sampling: str
    delays: str
    objective: str
    feasible_draws: int
    paths_searched: int
    paths: pl.DataFrame
    legs: pl.DataFrame
    notes: list[str]
    top: int = field(metadata=NOT_IN_JSON)
    map_file: str | None = field(default=None, metadata=NOT_IN_JSON)

    def describe(self) -> str:
        """What was searched, in a sentence or two."""
        aim = "the least delay" if self.objective == "delay" else "the shortest travel time"
        return (
            f"{self.origin} to {self.dest} on {' or '.join(self.carriers) or 'any carriers'}: the chance of "
            f"{aim} among {_counted(self.paths_searched, 'route')} of up to {_counted(self.max_legs, 'leg')}.\n"
            f"{_counted(self.draws, self.sampling + ' draw')} of {self.delays} delays from "
            f"{_counted(self.days, 'day')} of {'simulated ' * self.is_simulated}flights, "
            f"{self.first_day} to {self.last_day}."
        )

    def blocks(self) -> Iterator[Block]:
        yield self.describe() + "\n"
        yield Grid(self.paths.with_columns(route=pl.col("airports").list.join("-")), _PATH_COLUMNS)
        yield ""
        yield Grid(self.legs.head(self.top).with_columns(leg=pl.format("{}-{}", "origin", "dest")), _LEG_COLUMNS)
        yield "\nTies share Best evenly. Cancelled and diverted flights are left out; --scheduled counts them."
        yield from self.notes
        if self.map_file:
            yield f"Wrote the map to {self.map_file}."


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
