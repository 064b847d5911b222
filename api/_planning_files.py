"""What `retime` and `reroute` read and write alike."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import polars as pl

from knockon._arguments import Config, overrides_of
from knockon.configs.settings import settings_from
from knockon.pipelines.common import Location, as_text
from knockon.pipelines.planning import (
    SHEET_SUFFIXES,
    TABLE_SUFFIXES,
    AirportRules,
    Delays,
    Handover,
    Prices,
    Rerouting,
    Retiming,
    Schedule,
    TailRules,
    check_targets,
    read_airport_rules,
    read_delays,
    read_schedule,
    read_tails,
    render_rotations,
    write_tables,
    zones_of,
)

Plan = TypeVar("Plan", Retiming, Rerouting)


@dataclass(frozen=True)
class Inputs:
    schedule: Schedule
    zones: dict[str, str]
    airports: dict[str, AirportRules]
    tails: dict[str, TailRules]


@dataclass(frozen=True)
class Targets:
    schedule: str | None
    changes: str | None
    page: str | None


def read_inputs(files: Mapping[str, str], *, is_daily: bool = False) -> Inputs:
    """`files` are by keyword."""
    schedule = read_schedule(files["schedule"], files.get("routes"), is_daily=is_daily)
    airports, given = read_airport_rules(files["airport_rules"], schedule) if "airport_rules" in files else ({}, {})
    zones = zones_of(schedule, given)
    return Inputs(schedule, zones, airports, read_tails(files["tails"], schedule, zones) if "tails" in files else {})


def with_test_delays(delays: Delays, files: Mapping[str, str], schedule: Schedule) -> Delays:
    if "test_delays" not in files:
        return delays
    return replace(read_delays(files["test_delays"], schedule), training=delays.training)


def checked_targets(
    to: Location | None, changes: Location | None, html: Location | None, inputs: Mapping[str, str]
) -> Targets:
    places = [None if target is None else as_text(target) for target in (to, changes, html)]
    suffixes = [TABLE_SUFFIXES, SHEET_SUFFIXES, [".html", ".htm"]]
    check_targets(list(zip(places, suffixes, strict=True)), list(inputs.values()))
    return Targets(*places)


def prices_from(config: Config | None) -> Prices:
    costs = settings_from({} if config is None else overrides_of(config), "--config").costs
    return Prices(costs.aircraft_minute_dollars, costs.passenger_hour_dollars)


def hand_over(result: Plan, handover: Handover, targets: Targets, title: str) -> Plan:
    """Write what was asked for, all or nothing."""
    page = render_rotations(handover, title, result.summary()) if targets.page else b""
    contents: list[tuple[str | None, pl.DataFrame | bytes]] = [
        (targets.schedule, result.schedule),
        (targets.changes, result.changes),
        (targets.page, page),
    ]
    files = {target: content for target, content in contents if target}
    write_tables(files, handover.old.separator)
    return replace(result, file=targets.schedule, written=tuple(files))
