"""Keeping a lake current: once, and on a schedule."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from knockon._arguments import Days, Table, Workers, as_files, period_of
from knockon._building import lake_to_build
from knockon._calls import command
from knockon.flows.pipeline import run_plainly
from knockon.flows.update import Update, run_update
from knockon.flows.update_summary import UpdateSummary
from knockon.pipelines.common import Location, as_text

_SIDE_TABLES = ["aircraft", "airports", "capacity", "t100", "carriers", "weather"]


@command
def update(
    *,
    lake: Location | None = None,
    out: Location | None = None,
    months: Days | None = None,
    mirror: str | None = None,
    force: bool = False,
    train: Days | None = None,
    score: Days | None = None,
    model: str | None = None,
    config: Location | None = None,
    aircraft: Table | None = None,
    airports: Table | None = None,
    capacity: Table | None = None,
    t100: Table | None = None,
    carriers: Table | None = None,
    weather: Table | None = None,
    fetch_weather: bool | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
    no_prefect: bool = False,
) -> UpdateSummary:
    """Download missing and reissued months, and rebuild what they touch. The result's `ok` is false if any failed."""
    with _asked(locals()) as asked:
        return run_update(asked, run_plainly if no_prefect else None)


@command
def serve(
    *,
    lake: Location | None = None,
    out: Location | None = None,
    months: Days | None = None,
    mirror: str | None = None,
    cron: str = "17 6 * * *",
    timezone: str = "UTC",
    name: str | None = None,
    retries: Annotated[int, Field(ge=0)] = 2,
    retry_delay: Annotated[int, Field(ge=0)] = 900,
    train: Days | None = None,
    score: Days | None = None,
    model: str | None = None,
    config: Location | None = None,
    aircraft: Location | None = None,
    airports: Location | None = None,
    capacity: Location | None = None,
    t100: Location | None = None,
    carriers: Location | None = None,
    weather: Location | None = None,
    fetch_weather: bool | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> None:
    """Run the update on a cron schedule, as a deployment on your Prefect server, until interrupted."""
    with _asked(locals()) as asked:
        from knockon.flows import serve as deployment

        deployment.serve(asked, cron, timezone, name, retries, retry_delay)


@contextlib.contextmanager
def _asked(options: Mapping[str, Any]) -> Iterator[Update]:
    """The update that a function's arguments ask for, in plain values."""
    plain = {name: options[name] for name in ("mirror", "model", "fetch_weather", "workers", "scheduler")}
    plain |= {name: str(period_of(options[name])) for name in ("months", "train", "score") if options[name] is not None}
    config = None if options["config"] is None else as_text(options["config"])
    with as_files(**{name: options[name] for name in _SIDE_TABLES}) as sides:
        lake = lake_to_build(options["lake"], options["out"])
        yield Update(lake, config=config, side_tables=sides, force=options.get("force", False), **plain)
