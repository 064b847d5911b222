"""The rotations stage: from `flights` to `turn_times`, `capacities` and `legs`."""

from knockon.pipelines.common import month_of, parse_period, shift_month
from knockon.pipelines.ingest import INGEST
from knockon.pipelines.lake import (
    EVERYTHING,
    Build,
    Manifest,
    Scope,
    Stage,
    TrainingPlan,
    job,
    key_of,
    plan_training,
    table_file,
)
from knockon.pipelines.rotations.crossings import stitch
from knockon.pipelines.rotations.legs import Inputs, build_legs, merge_period, survey, work_file

ROTATIONS_VERSION = 4


def refresh_rotations(build: Build, scope: Scope = EVERYTHING) -> None:
    plan = plan_training(build)
    side = {name: next(iter(table.files)) for name, table in build.manifest.side_tables.items()}
    inputs = Inputs(build.lake, build.settings, side)
    _refresh_surveys(build, plan, inputs, scope)
    _refresh_turn_times(build, plan, inputs, scope)
    _refresh_legs(build, plan, inputs, scope)


def _flights_around(build: Build, month: str) -> dict[str, str]:
    """The checksum of each file that a month's window reads."""
    months = [it for step in (-1, 0, 1) if (it := shift_month(month, step)) in build.manifest.parts]
    return {name: record.sha256 for it in months for name, record in build.files_of(f"flights/{it}").items()}


def _refresh_surveys(build: Build, plan: TrainingPlan, inputs: Inputs, scope: Scope) -> None:
    rules = inputs.settings
    training = {days for period in plan.periods() for days in plan.slices(period).values()}
    jobs = []
    for days in sorted(training | set(map(parse_period, plan.training))):
        flights = _flights_around(build, month_of(days.first))
        key = key_of(
            ROTATIONS_VERSION, flights, build.side_files("aircraft"), rules.rotations, rules.congestion.window_minutes
        )
        jobs.append(job(str(days), key, days.months(), survey, inputs, days, list(flights)))
    build.retain("survey", [it.name for it in jobs])
    build.refresh("survey", jobs, scope.as_needed())


def _refresh_turn_times(build: Build, plan: TrainingPlan, inputs: Inputs, scope: Scope) -> None:
    jobs = []
    for period in plan.periods():
        slices = list(plan.slices(period).values())
        counts = [
            build.files_of(f"survey/{it}")[work_file(kind, it)] for it in slices for kind in ("turns", "neighbours")
        ]
        key = key_of(
            ROTATIONS_VERSION, counts, build.side_files("capacity"), inputs.settings.turns, inputs.settings.congestion
        )
        jobs.append(job(str(period), key, plan.users(period), merge_period, inputs, period, slices))
    build.retain("turn_times", [it.name for it in jobs])
    build.refresh("turn_times", jobs, scope.as_needed())


def _refresh_legs(build: Build, plan: TrainingPlan, inputs: Inputs, scope: Scope) -> None:
    rules = inputs.settings
    crossings = stitch({month: build.lake.read(work_file("stretches", month)) for month in plan.training})
    renamed = _later_holders(build.manifest)
    jobs = []
    for month, period in plan.training.items():
        flights = _flights_around(build, month)
        lookups = build.files_of(f"turn_times/{period}")
        key = key_of(
            [
                ROTATIONS_VERSION,
                flights,
                str(period),
                crossings[month],
                renamed[month],
                build.side_files("aircraft", "t100"),
            ],
            [lookups[work_file("turn_levels", period)], lookups[table_file("capacities", str(period))]],
            [rules.rotations, rules.congestion, rules.turns.default_minutes, rules.spillover],
        )
        arguments = (inputs, month, list(flights), period, crossings[month], renamed[month])
        jobs.append(job(month, key, [month], build_legs, *arguments))
    build.retain("legs", plan.training)
    build.refresh("legs", jobs, scope)


def _later_holders(manifest: Manifest) -> dict[str, list[int]]:
    """For each month, the DOT ids of its airlines whose code belonged to another airline before."""
    first_holder: dict[str, int] = {}
    return {
        month: [id_ for code, id_ in partition.facts["airlines"] if first_holder.setdefault(code, id_) != id_]
        for month, partition in manifest.stage("flights").items()
    }


ROTATIONS = Stage("rotations", refresh_rotations, needs=(INGEST,))
