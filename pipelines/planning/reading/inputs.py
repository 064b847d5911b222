"""A schedule that is ready to plan, with the rules of its airports and tails."""

from collections.abc import Mapping
from dataclasses import dataclass

from knockon.configs.settings import Ingest, Settings
from knockon.pipelines.common import Period
from knockon.pipelines.planning.aircraft import TailRules
from knockon.pipelines.planning.limits import AirportRules
from knockon.pipelines.planning.local_time import zones_of
from knockon.pipelines.planning.planned_rotations import with_rotations
from knockon.pipelines.planning.reading.rules import read_airport_rules, read_tails
from knockon.pipelines.schedules import ReadOptions, Schedule, read_schedule


@dataclass(frozen=True)
class PlanningInputs:
    """Every flight of `schedule` has a tail and a minimum turn. `zones` has the airports whose zone is known."""

    schedule: Schedule
    zones: dict[str, str]
    airports: dict[str, AirportRules]
    tails: dict[str, TailRules]


def read_inputs(
    files: Mapping[str, str], settings: Settings, dates: Period | None = None, reading: Ingest | None = None
) -> PlanningInputs:
    """Read the `schedule` among the files, and its `routes`, `airport_rules` and `tails` if they are there."""
    options = ReadOptions(
        within=dates, within_option="date", routes=files.get("routes"), reading=reading or settings.ingest
    )
    schedule = with_rotations(read_schedule(files["schedule"], options), settings)
    airports, given = read_airport_rules(files["airport_rules"], schedule) if "airport_rules" in files else ({}, {})
    zones = zones_of(schedule, given)
    tails = read_tails(files["tails"], schedule, zones) if "tails" in files else {}
    return PlanningInputs(schedule, zones, airports, tails)
