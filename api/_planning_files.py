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
    Comparison,
    Delays,
    Prices,
    Rerouting,
    Retiming,
    check_targets,
    read_delays,
    readable_sheet,
    render_plan,
    write_tables,
)
from knockon.pipelines.schedules import Schedule, plan_in_own_form, plan_suffixes

Plan = TypeVar("Plan", Retiming, Rerouting)


@dataclass(frozen=True)
class Targets:
    """Where to write the new schedule, its change sheet and its page."""

    schedule: str | None
    changes: str | None
    page: str | None


def checked_targets(
    to: Location | None, changes: Location | None, html: Location | None, inputs: Iterable[str], schedule: Schedule
) -> Targets:
    places = [None if target is None else as_text(target) for target in (to, changes, html)]
    suffixes = [plan_suffixes(schedule), SHEET_SUFFIXES, [".html", ".htm"]]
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


def hand_over(result: Plan, comparison: Comparison, targets: Targets) -> Plan:
    """Write what was asked for, all or nothing."""
    files: dict[str, pl.DataFrame | bytes] = {}
    if targets.schedule:
        own = plan_in_own_form(comparison.old, comparison.new, targets.schedule)
        files[targets.schedule] = result.schedule if own is None else own.content
        notes = () if own is None else own.notes
        result = replace(result, notes=result.notes + notes)
    if targets.changes:
        files[targets.changes] = _change_sheet(result, targets.changes)
    if targets.page:
        files[targets.page] = render_plan(comparison, result.summary())
    write_tables(files, comparison.old.separator)
    return replace(result, file=targets.schedule, written=tuple(files))


def _change_sheet(result: Plan, target: str) -> pl.DataFrame:
    """A workbook is for people. The other forms keep the columns that programs read, even empty ones."""
    return readable_sheet(result.changes, result.per) if target.lower().endswith(".xlsx") else result.changes
