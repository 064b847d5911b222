"""Keeping a lake current: once, and on a schedule."""

from typing import Annotated

from pydantic import Field

from knockon._arguments import Days, Table, Workers, as_files, period_of
from knockon._building import lake_to_build
from knockon._calls import command
from knockon.flows.pipeline import run_plainly
from knockon.flows.update import Update, run_update
from knockon.flows.update_summary import UpdateSummary
from knockon.pipelines.common import Location, as_text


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
    workers: Workers | None = None,
    scheduler: str | None = None,
    no_prefect: bool = False,
) -> UpdateSummary:
    """Download missing and reissued months, and rebuild what they touch. The result's `ok` is false if any failed."""
    with as_files(aircraft=aircraft, airports=airports, capacity=capacity, t100=t100, carriers=carriers) as sides:
        folder = lake_to_build(lake, out)
        asked = _update(folder, months, train, score, model, config, mirror, sides, workers, scheduler, force)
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
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> None:
    """Run the update on a cron schedule, as a deployment on your Prefect server, until interrupted."""
    from knockon.flows import serve as deployment

    with as_files(aircraft=aircraft, airports=airports, capacity=capacity, t100=t100, carriers=carriers) as sides:
        asked = _update(
            lake_to_build(lake, out), months, train, score, model, config, mirror, sides, workers, scheduler
        )
        deployment.serve(asked, cron, timezone, name, retries, retry_delay)


def _update(
    lake: str,
    months: Days | None,
    train: Days | None,
    score: Days | None,
    model: str | None,
    config: Location | None,
    mirror: str | None,
    side_tables: dict[str, str],
    workers: int | None,
    scheduler: str | None,
    force: bool = False,
) -> Update:
    months, train, score = (None if days is None else str(period_of(days)) for days in (months, train, score))
    settings = None if config is None else as_text(config)
    return Update(lake, months, train, score, settings, mirror, side_tables, workers, scheduler, force, model)
