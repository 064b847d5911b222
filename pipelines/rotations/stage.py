"""The rotations stage: from `flights` to `turn_times`, `capacities` and `legs`."""

from knockon.pipelines.common import month_of, parse_period, shift_month
from knockon.pipelines.ingest import INGEST
from knockon.pipelines.lake import (
    EVERYTHING,
    Build,
    FlightFacts,
    Manifest,
    Scope,
    Stage,
    TrainingPlan,
    job,
    key_of,
    plan_training,
    table_file,
)
from knockon.pipelines.rotations.cross_month import join_stretches
from knockon.pipelines.rotations.legs import build_legs
from knockon.pipelines.rotations.period_tables import build_period_tables
from knockon.pipelines.rotations.survey import ROTATIONS_VERSION, survey_month
from knockon.pipelines.rotations.window import Window
from knockon.pipelines.rotations.work_files import Inputs, work_file


def refresh_rotations(build: Build, scope: Scope = EVERYTHING) -> None:
    """Survey each month, build each training period's tables, and then write each month's legs."""
    plan = plan_training(build)
    side = {name: next(iter(table.files)) for name, table in build.manifest.side_tables.items()}
    inputs = Inputs(build.lake, build.settings, side)
    _refresh_surveys(build, plan, inputs, scope)
    _refresh_turn_times(build, plan, inputs, scope)
    _refresh_legs(build, plan, inputs, scope)


def _window(build: Build, month: str) -> Window:
    months = [it for step in (-1, 0, 1) if (it := shift_month(month, step)) in build.manifest.parts]
    files = {name: record for it in months for name, record in build.files_of(f"flights/{it}").items()}
    return Window(month, {name: record.sha256 for name, record in files.items()})


def _refresh_surveys(build: Build, plan: TrainingPlan, inputs: Inputs, scope: Scope) -> None:
    rules = inputs.settings
    whole_months = set(map(parse_period, plan.training))
    # A training period that starts or ends within a month needs the histograms of those days alone.
    trained_on = {days for period in plan.periods() for days in plan.slices(period).values()}
    aircraft = build.side_files("aircraft")
    jobs = []
    for days in sorted(whole_months | trained_on):
        window = _window(build, month_of(days.first))
        key = key_of(ROTATIONS_VERSION, window.checksums, aircraft, rules.rotations, rules.congestion.window_minutes)
        jobs.append(job(str(days), key, days.months(), survey_month, inputs, window, days))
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
        jobs.append(job(str(period), key, plan.users(period), build_period_tables, inputs, period, slices))
    build.retain("turn_times", [it.name for it in jobs])
    build.refresh("turn_times", jobs, scope.as_needed())


def _refresh_legs(build: Build, plan: TrainingPlan, inputs: Inputs, scope: Scope) -> None:
    rules = inputs.settings
    crossings = join_stretches({month: build.lake.read(work_file("stretches", month)) for month in plan.training})
    later_holders = _later_holders(build.manifest)
    jobs = []
    for month, period in plan.training.items():
        window = _window(build, month)
        lookups = build.files_of(f"turn_times/{period}")
        key = key_of(
            [
                ROTATIONS_VERSION,
                window.checksums,
                str(period),
                crossings[month],
                later_holders[month],
                build.side_files("aircraft", "t100"),
            ],
            [lookups[work_file("turn_levels", period)], lookups[table_file("capacities", str(period))]],
            [rules.rotations, rules.congestion, rules.turns.default_minutes, rules.spillover],
        )
        arguments = (inputs, window, period, crossings[month], later_holders[month])
        jobs.append(job(month, key, [month], build_legs, *arguments))
    build.retain("legs", plan.training)
    build.refresh("legs", jobs, scope)


def _later_holders(manifest: Manifest) -> dict[str, list[int]]:
    """For each month, list the DOT ids of its airlines whose code belonged to another airline before."""
    first_holder: dict[str, int] = {}
    return {
        month: [id_ for code, id_ in facts.airlines if first_holder.setdefault(code, id_) != id_]
        for month, facts in manifest.facts(FlightFacts).items()
    }


ROTATIONS = Stage("rotations", refresh_rotations, needs=(INGEST,))
