"""What the validation results rest on, and which of them are still current. Only the manifest is needed to tell."""

from collections.abc import Iterable, Mapping

from knockon.pipelines.common import Period, parse_period, shift_month
from knockon.pipelines.lake import Build, FileRecord, LakeView, Manifest, key_of
from knockon.pipelines.metrics import METRICS_VERSION
from knockon.pipelines.models import MODELS
from knockon.pipelines.models.forecast import days_before, lessons_before
from knockon.pipelines.reference.weather import weather_inputs
from knockon.pipelines.rotations import ROTATIONS_VERSION

VERSION = 1
# The stages that hold daily sums, a partition a month, and the stage that pools each into the published tables.
SCORED, BACKTEST = "validation_days", "backtest_days"
TIMETABLE, WEATHER = "timetable_days", "observed_weather_days"
# The tests of rankings keep no sums, so their stage is the one that publishes.
RANKINGS = "ranking_tests"
POOLED = {
    SCORED: "validation",
    BACKTEST: "backtest",
    TIMETABLE: "timetable",
    WEATHER: "observed_weather",
    RANKINGS: RANKINGS,
}
_IRRELEVANT = {"download", "ingest", "bootstrap", "costs", "cluster"}


def scored_keys(view: LakeView, training: Mapping[str, Period]) -> dict[str, str]:
    """The keys of these months, given their training periods."""
    rules, scored, legs = view.settings, view.scored_days(), view.manifest.stage("legs")
    baselines = {
        period: key_of(str(period), [legs[it].files for it in period.months() if it in legs])
        for period in set(training.values())
    }
    return {
        month: key_of(
            [VERSION, rules.metrics.allowance_minutes, rules.bootstrap.seed, baselines[period], legs[month].files],
            [view.files_of(f"metrics/{month}.{model}") for model in scored[month]],
        )
        for month, period in training.items()
        if month in scored and month in legs
    }


def fold_histories(view: LakeView) -> dict[str, list[str]]:
    """For each month that can be backtested, the earlier months that train its model."""
    facts = {month: it.facts for month, it in view.manifest.stage("flights").items() if it.key}
    has_tails = {month: 2 * it["with_tail"] > it["rows"] for month, it in facts.items() if it["counts"]["is_leg"]}
    steps = range(-view.settings.training.history_months, 0)
    histories = {}
    for month, needs_tails in has_tails.items():
        # As in a run: a model of months without tails would count spill-over twice.
        earlier = (shift_month(month, step) for step in steps)
        histories[month] = [it for it in earlier if it in has_tails and (has_tails[it] or not needs_tails)]
    return {month: history for month, history in histories.items() if history}


def fold_months(manifest: Manifest, history: list[str], month: str) -> list[str]:
    """A fold's months and their neighbours, whose edges complete its rotations and congestion as they do in a run."""
    months = [shift_month(history[0], -1), *history, month, shift_month(month, 1)]
    return [it for it in months if f"flights/{it}" in manifest.partitions]


def fold_keys(view: LakeView, months: Iterable[str]) -> dict[str, str]:
    manifest, histories, rules = view.manifest, fold_histories(view), view.settings
    versions = {name: model.version for name, model in MODELS.items()}
    shared = key_of(
        [VERSION, ROTATIONS_VERSION, versions, METRICS_VERSION, manifest.request.models, rules.bootstrap.seed],
        [view.side_files(*manifest.side_tables), rules.model_dump(exclude=_IRRELEVANT)],
    )
    return {
        month: key_of(shared, [view.files_of(f"flights/{it}") for it in fold_months(manifest, histories[month], month)])
        for month in months
        if month in histories
    }


def weather_of(view: LakeView, stage: str, month: str) -> dict[str, FileRecord]:
    """The weather that a stage's forecast of the month is given. Its first day looks back to the day before."""
    return weather_inputs(view, [shift_month(month, -1), month]) if stage == WEATHER else {}


def timetable_keys(view: LakeView, stage: str, days: Mapping[str, Period]) -> dict[str, str]:
    """Of the months that have earlier days to learn from and, for `WEATHER`, weather then and in the month itself."""
    found = {}
    for month, own in days.items():
        if f"flights/{month}" in view.manifest.partitions and (earlier := days_before(view, own.first)):
            has_weather = weather_inputs(view, earlier) and weather_inputs(view, [month])
            if stage == TIMETABLE or has_weather:
                inputs = [view.files_of(f"flights/{month}"), weather_of(view, stage, month)]
                found[month] = key_of(VERSION, lessons_before(view, own.first).key, str(own), inputs)
    return found


def ranking_keys(view: LakeView, months: Iterable[str]) -> dict[str, str]:
    """Of the months whose delay is traced, as is that of the month before."""
    blame, scored = view.manifest.stage("blame"), view.scored_days()
    return {
        month: key_of(
            [(blame[it].key, blame[it].files) for step in range(4) if (it := shift_month(month, -step)) in blame],
            [view.files_of(f"metrics/{month}.{model}") for model in scored[month]],
        )
        for month in months
        if month in scored and all(it in blame and blame[it].key for it in (month, shift_month(month, -1)))
    }


def _month_keys(view: LakeView, stage: str) -> dict[str, str]:
    """What the keys of a stage's months would be now."""
    facts = {month: it.facts for month, it in view.manifest.stage(stage).items() if it.key}
    if stage == RANKINGS:
        return ranking_keys(view, [month for own in facts.values() for month in own["months"]])
    if stage in (TIMETABLE, WEATHER):
        return timetable_keys(view, stage, {month: parse_period(own["period"]) for month, own in facts.items()})
    training = {month: parse_period(own["training"]) for month, own in facts.items()}
    return scored_keys(view, training) if stage == SCORED else fold_keys(view, training)


def pooled_key(view: LakeView, days: str, month_keys: Mapping[str, str | None]) -> str:
    rules = view.settings.bootstrap
    return key_of(VERSION, days, month_keys, rules.replicates, rules.confidence, rules.seed)


def current_partitions(view: LakeView) -> dict[str, set[str]]:
    """The names of the partitions that are still right, for each validation stage that the lake has used."""
    current: dict[str, set[str]] = {}
    for stage, pooled in POOLED.items():
        held, tables = view.manifest.stage(stage), view.manifest.stage(pooled)
        if not held and not tables:
            continue
        keys = _month_keys(view, stage)
        table_keys = {
            name: pooled_key(view, it.facts["days"], {month: keys.get(month) for month in it.facts["months"]})
            for name, it in tables.items()
            if it.key
        }
        current |= {stage: view.current(stage, keys), pooled: view.current(pooled, table_keys)}
    return current


def drop_stale_validation(build: Build) -> None:
    """Delete the results whose metrics, or for a backtest whose flights or settings, have changed."""
    dropped = [stage for stage, names in current_partitions(build).items() if build.retain(stage, names)]
    # One command restores all but a backtest, so one note serves them.
    for stage in dict.fromkeys(
        "backtest" if it == POOLED[BACKTEST] else "validation" for it in dropped if it in POOLED.values()
    ):
        option = " --backtest" if stage == POOLED[BACKTEST] else ""
        build.notes.append(f"Removed outdated {stage} rows. Run: knockon validate --lake {build.lake.root}{option}")
