"""A plan as one offline page: its saving, its changes, and the rotations before and after."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import Grid, render_page
from knockon.pipelines.planning.aircraft import real_aircraft
from knockon.pipelines.planning.handover.change_sheet import (
    flight_names,
    local_times,
    recurring_changes,
    without_empty_columns,
)
from knockon.pipelines.planning.handover.savings import Comparison
from knockon.pipelines.planning.hubs import hub_airports
from knockon.pipelines.schedules import Schedule

_MOST_FLIGHTS_DRAWN = 4000
_MOST_CHANGES_LISTED = 1000
_MOST_TICKS = 400
_PIXELS_AN_HOUR = 44


class Rotation(NamedTuple):
    """One aircraft's flights, and the minutes that they inherit in all, before and after."""

    aircraft: str
    lanes: list[tuple[str, float, list[dict[str, object]]]]


class PageSummary(NamedTuple):
    """What the page says. `figures` are its few large numbers with their captions, and `columns` those of `changes`."""

    title: str
    figures: list[tuple[str, str]]
    lead: list[str]
    changes: pl.DataFrame
    columns: Mapping[str, tuple[str, str]]
    details: list[str]
    is_simulated: bool


def render_plan(comparison: Comparison, summary: PageSummary) -> bytes:
    """List the changes, and draw the aircraft that they touch, each with the largest saving first."""
    changes = recurring_changes(summary.changes).sort("saving", descending=True, maintain_order=True)
    listed = without_empty_columns(changes.head(_MOST_CHANGES_LISTED))
    grid = Grid(listed, {name: layout for name, layout in summary.columns.items() if name in listed.columns})
    old, new = comparison.old, comparison.new
    is_changed = pl.Series((old["departure"] != new["departure"]) | (old["tail_number"] != new["tail_number"]))
    bars = pl.concat(
        _bars(comparison, side, inherited).with_columns(side=pl.lit(name), is_changed=is_changed)
        for name, side, inherited in (("Before", old, comparison.before), ("After", new, comparison.after))
    )
    saving = pl.when(side="Before").then("inherited").otherwise(-pl.col("inherited")).sum()
    aircraft = bars.group_by("aircraft").agg(pl.col("is_changed").any(), saving=saving, bars=pl.len())
    changed = aircraft.filter("is_changed").sort("saving", "aircraft", descending=[True, False])
    shown = changed.filter(pl.col("bars").cum_sum() - pl.col("bars") < 2 * _MOST_FLIGHTS_DRAWN)["aircraft"]
    start, end = int(bars["departure"].to_numpy().min()) // 60 * 60, int(bars["arrival"].to_numpy().max()) + 30
    hub = hub_airports(old)[0]
    zone = comparison.zones.get(hub)
    return render_page(
        "knockon.pipelines.planning.handover",
        "rotations.html",
        summary=summary,
        columns=grid.columns,
        rows=list(grid.cells()),
        changes=changes.height,
        rotations=list(_rotations(bars, shown)),
        changed=changed.height,
        clock=f"local time at {hub}" if zone else "UTC",
        ticks=list(_ticks(start, end, zone)),
        start=start,
        span=end - start,
        width=min(20_000, (end - start) * _PIXELS_AN_HOUR // 60),
    )


def _bars(comparison: Comparison, schedule: Schedule, inherited: Floats) -> pl.DataFrame:
    return schedule.flights.select("origin", "dest", "departure", "arrival").with_columns(
        real_aircraft(schedule),
        flight_names(schedule),
        leaves=local_times(schedule, "departure", comparison.zones).dt.strftime("%H:%M"),
        lands=local_times(schedule, "arrival", comparison.zones).dt.strftime("%H:%M"),
        shift=schedule.flights["departure"] - comparison.old.flights["departure"],
        old_aircraft=real_aircraft(comparison.old),
        new_aircraft=real_aircraft(comparison.new),
        inherited=inherited,
    )


def _rotations(bars: pl.DataFrame, shown: pl.Series) -> Iterator[Rotation]:
    lanes = bars.sort("departure").partition_by("aircraft", "side", as_dict=True)
    for aircraft in shown:
        sides = {side: lanes.get((aircraft, side), bars.clear()) for side in ("Before", "After")}
        yield Rotation(
            aircraft, [(side, float(lane["inherited"].sum()), lane.to_dicts()) for side, lane in sides.items()]
        )


def _ticks(start: int, end: int, zone: str | None) -> Iterator[tuple[int, str]]:
    for minute in range(start, end - 45, 120 * (1 + (end - start) // (120 * _MOST_TICKS))):
        local = datetime.fromtimestamp(60 * minute, ZoneInfo(zone) if zone else UTC)
        yield minute, f"{local:%a %H:%M}" if minute == start or local.hour < 2 else f"{local:%H:%M}"
