"""An update: download what is missing or reissued, then run the pipeline over what that touches."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TransferSpeedColumn

from knockon.configs.settings import Download, read_overrides, settings_from, storable
from knockon.flows import pipeline
from knockon.flows.cluster import Cluster
from knockon.flows.prefect_settings import names_a_server
from knockon.flows.progress import stderr
from knockon.flows.update_summary import UpdateSummary
from knockon.pipelines.common import parse_period, printable
from knockon.pipelines.ingest.download import Outcome, Watcher, default_period, download, fetch_weather, targets
from knockon.pipelines.lake import Build, Store
from knockon.pipelines.models import model_named
from knockon.pipelines.reference import take_side_tables

FLOW_NAME = "knockon-update"

RunSteps = Callable[[Sequence[pipeline.Step]], None]


@dataclass(frozen=True)
class Update:
    """What `knockon update` was asked, in plain values that a Prefect deployment can carry."""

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


def check(update: Update) -> None:
    """Refuse a wrong option before anything is downloaded or scheduled."""
    for period in (update.months, update.train, update.score):
        if period is not None:
            parse_period(period)
    if update.model:
        model_named(update.model)
    _overrides({}, update)
    Cluster(update.workers, update.scheduler)


def run_update(update: Update, run_steps: RunSteps | None = None) -> UpdateSummary:
    """Update the lake and give the summary. Without `run_steps`, Prefect runs the steps where that is of use."""
    check(update)
    periods = {"train": update.train, "score": update.score}
    choices: dict[str, Any] = {name: str(parse_period(text)) for name, text in periods.items() if text}
    weather = {name: location for name, location in update.side_tables.items() if name == "weather"}
    order = pipeline.Order(side_tables=weather, choices=choices | ({"models": [update.model]} if update.model else {}))
    outcomes: list[Outcome] = []
    with pipeline.working_on(Store.at(update.out), Cluster(update.workers, update.scheduler), create=True) as build:
        request, held = build.manifest.request, set(build.manifest.parts)
        overrides, score_before = _overrides(request.overrides, update), request.score
        request.overrides = storable(overrides)
        take_side_tables(build, update.side_tables)
        fetch = partial(_download, build, update, settings_from(overrides).download, outcomes)
        stages = [(name, partial(_unless_empty, build, step)) for name, step in pipeline.steps(build, order)]
        as_flow = partial(pipeline.run_as_flow, name=FLOW_NAME)
        if run_steps or names_a_server():
            (run_steps or as_flow)([("download", fetch), *stages])
        else:
            # A temporary Prefect server is slow to start and keeps no history, so it waits for new data.
            fetch()
            has_news = any(it.state in ("new", "reissued") for it in outcomes)
            (as_flow if has_news else pipeline.run_plainly)(stages)
        build.notes += _score_notes(build, held, None if update.score else score_before)
        summary = pipeline.summary_of(build, order)
    return UpdateSummary(**vars(summary), ok=all(file.state != "failed" for file in outcomes), downloads=outcomes)


def _overrides(remembered: dict[str, Any], update: Update) -> dict[str, Any]:
    """[download] keys add to those remembered. A file with any other section replaces all the others."""
    given = read_overrides(Path(update.config), with_passwords=True) if update.config else {}
    keys = remembered.get("download", {}) | given.get("download", {})
    if update.mirror is not None:
        keys["mirror"] = "" if update.mirror == "none" else update.mirror
        settings_from({"download": {"mirror": keys["mirror"]}}, "--mirror")
    if update.fetch_weather is not None:
        keys["fetch_weather"] = update.fetch_weather
    others = given if update.config and set(given) != {"download"} else remembered
    return others | ({"download": keys} if keys else {})


def _download(build: Build, update: Update, settings: Download, outcomes: list[Outcome]) -> None:
    today = datetime.now(UTC).date()
    period = parse_period(update.months) if update.months else default_period(build.manifest.months(), today, settings)
    wanted = targets(period, today, settings)
    columns = [TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn(), TransferSpeedColumn()]
    with Progress(*columns, console=stderr, disable=not stderr.is_terminal, transient=True) as bar:
        task = bar.add_task("download", total=None)

        def wait(seconds: float, reason: str) -> None:
            _wait(wanted[len(outcomes)].label, seconds, reason)

        watcher = Watcher(lambda done, size: bar.update(task, completed=done, total=size), wait)
        settled = download(build, wanted, settings, today, watcher, force=update.force, extend_score=not update.score)
        for outcome in settled:
            outcomes.append(outcome)
            bar.reset(task, description=f"download     {len(outcomes)}/{len(wanted)}")
            _log_outcome(outcome)
    if settings.fetch_weather:
        months = [month for month in build.manifest.months() if not update.months or month in period.months()]
        for outcome in fetch_weather(
            build, months, settings, today, Watcher(wait=partial(_wait, "weather")), force=update.force
        ):
            outcomes.append(outcome)
            _log_outcome(outcome)


def _wait(label: str, seconds: float, reason: str) -> None:
    _log(label, f"{reason}; trying again in {seconds:.0f} s")
    time.sleep(seconds)


def _log_outcome(outcome: Outcome) -> None:
    if outcome.state != "unchanged" and not outcome.reason.startswith("not tried"):
        _log(outcome.period, f"{outcome.state}: {outcome.reason}" if outcome.reason else outcome.state)


def _log(period: str, text: str) -> None:
    stderr.print(printable(f"download     {period} {text}"))


def _unless_empty(build: Build, step: Callable[[], None]) -> None:
    if build.manifest.parts:
        step()


def _score_notes(build: Build, held: set[str], remembered: str | None) -> list[str]:
    score, notes = build.manifest.request.score, []
    if remembered and score != remembered:
        notes.append(f"The scored period grew from {remembered} to {score}, to take in the new months.")
    if score and (outside := sorted(build.manifest.parts.keys() - held - set(parse_period(score).months()))):
        notes.append(f"New months outside --score {score} have no metrics: {', '.join(outside)}.")
    return notes
