"""What `retime` and `reroute` read and write alike."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import polars as pl

from knockon._arguments import Config, overrides_of
from knockon.configs.settings import Settings, settings_from
from knockon.pipelines.common import Location, as_text
from knockon.pipelines.planning import (
    SHEET_SUFFIXES,
    TABLE_SUFFIXES,
    Comparison,
    Delays,
    Prices,
    Rerouting,
    Retiming,
    check_targets,
    read_delays,
    render_rotations,
    write_tables,
)
from knockon.pipelines.schedules import Schedule

Plan = TypeVar("Plan", Retiming, Rerouting)


@dataclass(frozen=True)
class Targets:
    """Where to write the new schedule, its change sheet and its page."""

    schedule: str | None
    changes: str | None
    page: str | None


def checked_targets(
    to: Location | None, changes: Location | None, html: Location | None, inputs: Iterable[str]
) -> Targets:
    places = [None if target is None else as_text(target) for target in (to, changes, html)]
    suffixes = [TABLE_SUFFIXES, SHEET_SUFFIXES, [".html", ".htm"]]
    check_targets(list(zip(places, suffixes, strict=True)), list(inputs))
    return Targets(*places)


def settings_of(config: Config | None) -> Settings:
    return settings_from(None if config is None else overrides_of(config))


def prices_of(settings: Settings) -> Prices:
    return Prices(settings.costs.aircraft_minute_dollars, settings.costs.passenger_hour_dollars)


def with_test_delays(delays: Delays, files: Mapping[str, str], schedule: Schedule) -> Delays:
    """Test on the file `test_delays` instead, if it is among the files."""
    if "test_delays" not in files:
        return delays
    return replace(read_delays(files["test_delays"], schedule), training=delays.training)


def hand_over(result: Plan, comparison: Comparison, targets: Targets, title: str) -> Plan:
    """Write what was asked for, all or nothing."""
    page = render_rotations(comparison, title, result.summary()) if targets.page else b""
    contents: list[tuple[str | None, pl.DataFrame | bytes]] = [
        (targets.schedule, result.schedule),
        (targets.changes, result.changes),
        (targets.page, page),
    ]
    files = {target: content for target, content in contents if target}
    write_tables(files, comparison.old.separator)
    return replace(result, file=targets.schedule, written=tuple(files))
