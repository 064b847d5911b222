"""What the validation results rest on, and which of them are still current. Only the manifest is needed to tell."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from knockon.pipelines.common import Command, Message, Period, parse_period, shift_month
from knockon.pipelines.lake import Build, Facts, FileRecord, FlightFacts, LakeView, Manifest, key_of
from knockon.pipelines.metrics import METRICS_VERSION
from knockon.pipelines.models import MODELS
from knockon.pipelines.models.forecast import training_days_before, training_window_before
from knockon.pipelines.reference.weather import weather_inputs
from knockon.pipelines.rotations import ROTATIONS_VERSION
from knockon.pipelines.validation.facts import DailySumsFacts, PooledFacts

VERSION = 1
# A test of rankings reads its month, the month before, and the two that inform that month's ranking of flights.
_RANKING_MONTHS = 4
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
# The sections of the settings that no backtest depends on. Of the bootstrap's, only the seed matters.
_IRRELEVANT = {"download", "ingest", "bootstrap", "costs", "cluster"}
_Kind = TypeVar("_Kind", bound=Facts)


def scored_keys(view: LakeView, training: Mapping[str, Period]) -> dict[str, str]:
    """Return the keys of these months' daily sums, given their training periods."""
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
    """Return, for each month that can be backtested, the earlier months that train its model."""
    flights = _finished(view, FlightFacts, FlightFacts.stage)
    has_tails = {month: facts.with_tail > facts.rows / 2 for month, facts in flights.items() if facts.counts["is_leg"]}
    steps = range(-view.settings.training.history_months, 0)
    histories = {}
    for month, needs_tails in has_tails.items():
        # As in a run: a model of months without tails would count spill-over twice.
        earlier = (shift_month(month, step) for step in steps)
        histories[month] = [it for it in earlier if it in has_tails and (has_tails[it] or not needs_tails)]
    return {month: history for month, history in histories.items() if history}


def fold_months(manifest: Manifest, history: list[str], month: str) -> list[str]:
    """List a fold's months and their neighbours, whose edges complete its rotations and congestion as in a run."""
    months = [shift_month(history[0], -1), *history, month, shift_month(month, 1)]
    return [it for it in months if f"flights/{it}" in manifest.partitions]


def fold_keys(view: LakeView, months: Iterable[str]) -> dict[str, str]:
    """Return the keys of those of the months that can be backtested."""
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
    """Return the weather files for a stage's forecast of the month, whose first day looks back to the day before."""
    return weather_inputs(view, [shift_month(month, -1), month]) if stage == WEATHER else {}


def timetable_keys(view: LakeView, stage: str, days: Mapping[str, Period]) -> dict[str, str]:
    """Return keys for the months with earlier days to learn from. `WEATHER` also needs weather, then and now."""
    # The daily sums say whether the forecast's intervals held.
    found, intervals = {}, [view.settings.bootstrap.confidence, view.settings.bootstrap.seed]
    for month, own in days.items():
        if f"flights/{month}" in view.manifest.partitions and (earlier := training_days_before(view, own.first)):
            has_weather = weather_inputs(view, earlier) and weather_inputs(view, [month])
            if stage == TIMETABLE or has_weather:
                inputs = [view.files_of(f"flights/{month}"), weather_of(view, stage, month)]
                found[month] = key_of(VERSION, training_window_before(view, own.first).key, str(own), inputs, intervals)
    return found


def ranking_keys(view: LakeView, months: Iterable[str]) -> dict[str, str]:
    """Return keys for the months whose delay is traced, as is that of the month before."""
    blame, scored = view.manifest.stage("blame"), view.scored_days()
    return {
        month: key_of(
            [
                (blame[it].key, blame[it].files)
                for step in range(_RANKING_MONTHS)
                if (it := shift_month(month, -step)) in blame
            ],
            [view.files_of(f"metrics/{month}.{model}") for model in scored[month]],
        )
        for month in months
        if month in scored and all(it in blame and blame[it].key for it in (month, shift_month(month, -1)))
    }


def _month_keys(view: LakeView, stage: str) -> dict[str, str]:
    """Work out what the keys of a stage's months would be now."""
    if stage == RANKINGS:
        tests = _finished(view, PooledFacts, stage).values()
        return ranking_keys(view, [month for test in tests for month in test.months])
    months = _finished(view, DailySumsFacts, stage)
    if stage in (TIMETABLE, WEATHER):
        days = {month: parse_period(facts.period) for month, facts in months.items() if facts.period}
        return timetable_keys(view, stage, days)
    if stage == BACKTEST:
        return fold_keys(view, months)
    return scored_keys(view, {month: parse_period(facts.training) for month, facts in months.items()})


def _finished(view: LakeView, kind: type[_Kind], stage: str) -> dict[str, _Kind]:
    """Return the facts of a stage's partitions, but not of those that are being rebuilt."""
    partitions = view.manifest.stage(stage)
    return {name: facts for name, facts in view.manifest.facts(kind, stage).items() if partitions[name].key}


def pooled_key(view: LakeView, days: str, month_keys: Mapping[str, str | None]) -> str:
    rules = view.settings.bootstrap
    return key_of(VERSION, days, month_keys, rules.replicates, rules.confidence, rules.seed)


def current_partitions(view: LakeView) -> dict[str, set[str]]:
    """Return the names of the partitions that are still right, for each validation stage that the lake has used."""
    current: dict[str, set[str]] = {}
    for stage, pooled in POOLED.items():
        if not view.manifest.stage(stage) and not view.manifest.stage(pooled):
            continue
        keys = _month_keys(view, stage)
        table_keys = {
            name: pooled_key(view, facts.days, {month: keys.get(month) for month in facts.months})
            for name, facts in _finished(view, PooledFacts, pooled).items()
        }
        current |= {stage: view.current(stage, keys), pooled: view.current(pooled, table_keys)}
    return current


def drop_stale_validation(build: Build) -> None:
    """Delete the results whose metrics, or for a backtest whose flights or settings, have changed."""
    dropped = {stage for stage, names in current_partitions(build).items() if build.retain(stage, names)}
    dropped_tables, lake = dropped & set(POOLED.values()), build.lake.root
    # One command restores all but a backtest, so one note serves them.
    if dropped_tables - {POOLED[BACKTEST]}:
        build.notes.append(Message("Removed outdated validation rows. Run: ", Command("validate", lake=lake)))
    if POOLED[BACKTEST] in dropped_tables:
        cure = Command("validate", lake=lake, backtest=True)
        build.notes.append(Message("Removed outdated backtest rows. Run: ", cure))
