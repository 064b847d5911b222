"""An update: download what is missing or reissued, then run the pipeline over what that touches."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TransferSpeedColumn

from knockon.configs.settings import READING_KEYS, Download, read_overrides, settings_from, storable, with_reading
from knockon.flows import pipeline
from knockon.flows.cluster import Cluster
from knockon.flows.logs import shows_bars, stderr
from knockon.flows.prefect_server import start_server_if_needed
from knockon.flows.steps import PartlyFailedError, Step, raise_if_stopped, run_steps, sleep_unless_stopped
from knockon.flows.update_summary import UpdateSummary, failure_of
from knockon.pipelines.common import Message, Option, parse_period
from knockon.pipelines.ingest.download import Callbacks, Outcome, default_period, download, fetch_weather, targets
from knockon.pipelines.lake import Build, Store
from knockon.pipelines.models import model_named
from knockon.pipelines.reference import take_side_tables

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class UpdateOptions:
    """What an update is asked, in plain values. A Prefect deployment stores them under these names."""

    out: str
    months: str | None = None
    train: str | None = None
    score: str | None = None
    config: str | None = None
    mirror: str | None = None
    side_tables: dict[str, str] = field(default_factory=dict)
    workers: int | None = None
    scheduler: str | None = None
    force: bool = False
    model: str | None = None
    fetch_weather: bool | None = None
    marketing: bool | None = None
    rename: dict[str, str] | None = None


def check_options(options: UpdateOptions) -> None:
    """Refuse a wrong option before anything is downloaded or scheduled."""
    for period in (options.months, options.train, options.score):
        if period is not None:
            parse_period(period)
    if options.model:
        model_named(options.model)
    _overrides({}, options)
    Cluster(options.workers, options.scheduler)


def update_lake(options: UpdateOptions, *, use_prefect: bool) -> UpdateSummary:
    """Update a lake, as a Prefect flow or without one, and give the summary."""
    check_options(options)
    if not use_prefect:
        return run_update(options, run_steps)
    start_server_if_needed()
    from knockon.flows.prefect_flow import run_flow

    parameters = asdict(options)
    return run_flow("update", {"lake": parameters.pop("out"), **parameters}, partial(run_update, options))


def run_update(options: UpdateOptions, step_runner: pipeline.StepRunner) -> UpdateSummary:
    """Do an update's work: the download, and then the steps of a run."""
    run_options, cluster = _run_options(options), Cluster(options.workers, options.scheduler)
    outcomes: dict[str, Outcome] = {}
    with pipeline.working_on(Store.at(options.out), cluster, create=True) as build:
        request, months_before = build.manifest.request, set(build.manifest.parts)
        overrides, score_before = _overrides(request.overrides, options), request.score
        request.overrides = storable(overrides)
        take_side_tables(build, options.side_tables)
        fetch = Step("download", partial(_download, build, options, settings_from(overrides).download, outcomes))
        stages = [
            replace(step, action=partial(_unless_empty, build, step.action), needs=step.needs or [fetch.name])
            for step in pipeline.steps(build, run_options)
        ]
        step_runner([fetch, *stages], cluster.uses_workers)
        build.notes += _score_notes(build, months_before, None if options.score else score_before)
        summary = pipeline.summary_of(build, run_options)
    downloads = list(outcomes.values())
    return UpdateSummary(**vars(summary), ok=failure_of(downloads) is None, downloads=downloads)


def _run_options(options: UpdateOptions) -> pipeline.RunOptions:
    periods = {"train": options.train, "score": options.score}
    choices: dict[str, Any] = {name: str(parse_period(text)) for name, text in periods.items() if text}
    if options.model:
        choices["models"] = [options.model]
    # The other side tables are read before the download. Weather needs the flights' airports.
    weather = {name: location for name, location in options.side_tables.items() if name == "weather"}
    return pipeline.RunOptions(side_tables=weather, choices=choices)


def _overrides(remembered: dict[str, Any], options: UpdateOptions) -> dict[str, Any]:
    """The settings to use. [download] keys add to those remembered, and any other section replaces all the rest."""
    given = read_overrides(Path(options.config), with_passwords=True) if options.config else {}
    keys = remembered.get("download", {}) | given.get("download", {})
    if options.mirror is not None:
        keys["mirror"] = "" if options.mirror == "none" else options.mirror
        settings_from({"download": {"mirror": keys["mirror"]}}, Message(Option("mirror")))
    if options.fetch_weather is not None:
        keys["fetch_weather"] = options.fetch_weather
    if options.marketing is not None:
        keys["marketing"] = options.marketing
    others = given if options.config and set(given) != {"download"} else remembered
    stated = {key: value for key, value in given.get("ingest", {}).items() if key in READING_KEYS}
    if options.rename is not None:
        stated["rename"] = options.rename
    return with_reading(others, remembered, stated) | ({"download": keys} if keys else {})


def _download(build: Build, options: UpdateOptions, settings: Download, outcomes: dict[str, Outcome]) -> None:
    """Fetch the flights and then the weather, and enter each file's outcome under its period."""
    today, held = datetime.now(UTC).date(), build.manifest.months()
    period = parse_period(options.months) if options.months else default_period(held, today, settings)
    wanted = targets(period, today, settings)
    log.info("download     %s: looking for new and reissued files", period)
    columns = [TextColumn("download    "), BarColumn(), DownloadColumn(), TransferSpeedColumn()]
    with Progress(*columns, console=stderr, disable=not shows_bars(), transient=True) as bars:
        bar = bars.add_task("download", total=None)

        def show_bytes(done: int, size: int | None) -> None:
            raise_if_stopped()
            bars.update(bar, completed=done, total=size)

        callbacks = Callbacks(show_bytes, _wait)
        extend_score = not options.score
        _record(
            download(build, wanted, settings, today, callbacks, force=options.force, extend_score=extend_score),
            outcomes,
        )
        if settings.fetch_weather:
            months = [month for month in build.manifest.months() if not options.months or month in period.months()]
            _record(fetch_weather(build, months, settings, today, callbacks, force=options.force), outcomes)
    if failure := failure_of(outcomes.values()):
        raise PartlyFailedError(failure)


def _record(arriving: Iterable[Outcome], outcomes: dict[str, Outcome]) -> None:
    for outcome in arriving:
        # When the step is retried, a file that its first try took in is still news.
        if outcome.state != "unchanged" or outcome.period not in outcomes or outcomes[outcome.period].state == "failed":
            outcomes[outcome.period] = outcome
        if outcome.state == "unchanged" or outcome.reason.startswith("not tried"):
            level = logging.DEBUG
        else:
            level = logging.WARNING if outcome.state == "failed" else logging.INFO
        log.log(level, "download     %s %s", outcome.period, ": ".join(filter(None, [outcome.state, outcome.reason])))
        raise_if_stopped()


def _wait(seconds: float, reason: str) -> None:
    log.warning("download     %s; trying again in %.0f s", reason, seconds)
    sleep_unless_stopped(seconds)


def _unless_empty(build: Build, action: Callable[[], None]) -> None:
    if build.manifest.parts:
        action()


def _score_notes(build: Build, held: set[str], remembered: str | None) -> list[str]:
    score, notes = build.manifest.request.score, []
    if remembered and score != remembered:
        notes.append(f"The scored period grew from {remembered} to {score}, to take in the new months.")
    if score and (outside := sorted(build.manifest.parts.keys() - held - set(parse_period(score).months()))):
        notes.append(Message("New months outside ", Option("score", score), f" have no metrics: {', '.join(outside)}."))
    return notes
