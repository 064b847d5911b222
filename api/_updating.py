"""Keeping a lake current: once, and on a schedule."""

from typing import Annotated

from pydantic import Field

from knockon._arguments import Days, Renames, Table, Workers, as_files, period_of, stated_reading
from knockon._building import lake_to_build
from knockon._calls import command
from knockon.flows.update import UpdateOptions, update_lake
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
    weather: Table | None = None,
    fetch_weather: bool | None = None,
    marketing: bool | None = None,
    rename: Renames | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
    no_prefect: bool = False,
) -> UpdateSummary:
    """Download missing and reissued months, and rebuild what they touch. The result's `ok` is false if any failed.

    Args:
        lake: The lake's folder, on a disk or on S3.
        out: An older name for `lake`.
        months: The months to fetch. By default, from the lake's first up to today.
        mirror: A web folder to download from, in place of BTS. The lake keeps it, and "none" drops it.
        force: Download even the files that seem unchanged.
        train: The period that the models learn from, such as "2008-01..2008-03".
        score: The period whose flights get modelled metrics, such as "2008-04".
        model: "loglaplace" or "learned". A lake keeps up every model that it has.
        config: A TOML file of settings to change.
        aircraft: Aircraft models, ages and seats by tail. The lake keeps each side table, and "none" drops it.
        airports: A side table of airport ids, codes and places.
        capacity: A side table of hourly airport capacities.
        t100: A side table of T-100 segments, for international traffic and passengers.
        carriers: A side table of carriers' names by code, in place of the built-in ones.
        weather: Weather by airport and day or hour, which is added to the lake's.
        fetch_weather: Whether to download weather for the lake's airports too, now and in later updates.
        marketing: Whether to take the months from 2018 from the Marketing Carrier table, now and in later updates.
        rename: Other names for the side tables' columns, theirs to ours. The lake keeps them.
        workers: The number of local Dask workers. By default there is one for each core, as far as memory allows.
        scheduler: The address of a Dask scheduler to use in place of local workers.
        no_prefect: Run the same stages without Prefect, which then keeps no history and retries no stage.
    """
    with as_files(
        aircraft=aircraft, airports=airports, capacity=capacity, t100=t100, carriers=carriers, weather=weather
    ) as side_tables:
        options = UpdateOptions(
            lake_to_build(lake, out),
            months=_period_text(months),
            train=_period_text(train),
            score=_period_text(score),
            config=None if config is None else as_text(config),
            mirror=mirror,
            side_tables=side_tables,
            workers=workers,
            scheduler=scheduler,
            force=force,
            model=model,
            fetch_weather=fetch_weather,
            marketing=marketing,
            rename=stated_reading(rename, None).get("rename"),
        )
        return update_lake(options, use_prefect=not no_prefect)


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
    marketing: bool | None = None,
    rename: Renames | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> None:
    """Run the update on a cron schedule, as a deployment on your Prefect server, until interrupted.

    Args:
        lake: The lake's folder, on a disk or on S3.
        out: An older name for `lake`.
        months: The months to fetch. By default, from the lake's first up to today.
        mirror: A web folder to download from, in place of BTS. The lake keeps it, and "none" drops it.
        cron: When to update, in cron's five fields.
        timezone: The time zone of `cron`, such as "America/Chicago".
        name: The deployment's name. By default it is the lake's.
        retries: How often to repeat a run that failed for another reason than bad input.
        retry_delay: The seconds to wait before a repeat.
        train: The period that the models learn from, such as "2008-01..2008-03".
        score: The period whose flights get modelled metrics, such as "2008-04".
        model: "loglaplace" or "learned". A lake keeps up every model that it has.
        config: A TOML file of settings to change, which each run reads again.
        aircraft: Aircraft models, ages and seats by tail. The lake keeps each side table, and "none" drops it.
        airports: A side table of airport ids, codes and places.
        capacity: A side table of hourly airport capacities.
        t100: A side table of T-100 segments, for international traffic and passengers.
        carriers: A side table of carriers' names by code, in place of the built-in ones.
        weather: Weather by airport and day or hour, which is added to the lake's.
        fetch_weather: Whether to download weather for the lake's airports too, now and in later updates.
        marketing: Whether to take the months from 2018 from the Marketing Carrier table, now and in later updates.
        rename: Other names for the side tables' columns, theirs to ours. The lake keeps them.
        workers: The number of local Dask workers. By default there is one for each core, as far as memory allows.
        scheduler: The address of a Dask scheduler to use in place of local workers.
    """
    with as_files(
        aircraft=aircraft, airports=airports, capacity=capacity, t100=t100, carriers=carriers, weather=weather
    ) as side_tables:
        options = UpdateOptions(
            lake_to_build(lake, out),
            months=_period_text(months),
            train=_period_text(train),
            score=_period_text(score),
            config=None if config is None else as_text(config),
            mirror=mirror,
            side_tables=side_tables,
            workers=workers,
            scheduler=scheduler,
            model=model,
            fetch_weather=fetch_weather,
            marketing=marketing,
            rename=stated_reading(rename, None).get("rename"),
        )
        from knockon.flows.serve import ServeOptions, serve_updates

        serve_updates(options, ServeOptions(cron, timezone, name, retries, retry_delay))


def _period_text(days: Days | None) -> str | None:
    return None if days is None else str(period_of(days))
