"""Building a lake: the whole pipeline, and each stage with those that it needs.

Each function names its lake with `lake` or with `out`, which mean the same.
"""

import os
from collections.abc import Sequence
from typing import Any

from knockon._arguments import Config, Days, Table, Workers, as_files, overrides_of, period_of
from knockon._calls import command
from knockon.flows import pipeline
from knockon.flows.cluster import Cluster
from knockon.pipelines.common import KnockonError, Location, as_text
from knockon.pipelines.formats import find_sources
from knockon.pipelines.lake import Request, Scope, Store
from knockon.pipelines.models import model_named
from knockon.pipelines.publish import RunSummary


@command
def run(
    sources: Table | Sequence[Table] | None = None,
    *,
    lake: Location | None = None,
    out: Location | None = None,
    train: Days | None = None,
    score: Days | None = None,
    model: str | None = None,
    config: Config | None = None,
    aircraft: Table | None = None,
    airports: Table | None = None,
    capacity: Table | None = None,
    t100: Table | None = None,
    carriers: Table | None = None,
    weather: Table | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
    no_prefect: bool = False,
) -> RunSummary:
    """Run the whole pipeline, from source files to the report. What is current is skipped.

    `sources` are files, folders or frames. Without any, the lake is brought up to date with its last run's choices.
    """
    return _build(None, **locals())


@command
def ingest(
    sources: Table | Sequence[Table] | None = None,
    *,
    lake: Location | None = None,
    out: Location | None = None,
    months: Days | None = None,
    force: bool = False,
    config: Config | None = None,
    airports: Table | None = None,
    weather: Table | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> RunSummary:
    """Read source files into the flights and rejects tables."""
    return _build("ingest", **locals())


@command
def rotations(
    *,
    lake: Location | None = None,
    out: Location | None = None,
    months: Days | None = None,
    force: bool = False,
    train: Days | None = None,
    score: Days | None = None,
    model: str | None = None,
    config: Config | None = None,
    aircraft: Table | None = None,
    capacity: Table | None = None,
    t100: Table | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> RunSummary:
    """Build rotations, turn times, congestion and observed spill-over."""
    return _build("rotations", **locals())


@command
def fit(
    *,
    lake: Location | None = None,
    out: Location | None = None,
    months: Days | None = None,
    force: bool = False,
    train: Days | None = None,
    score: Days | None = None,
    model: str | None = None,
    config: Config | None = None,
    weather: Table | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> RunSummary:
    """Fit the block-time models, with their bootstrap and ensemble."""
    return _build("fit", **locals())


@command
def metrics(
    *,
    lake: Location | None = None,
    out: Location | None = None,
    months: Days | None = None,
    force: bool = False,
    train: Days | None = None,
    score: Days | None = None,
    model: str | None = None,
    config: Config | None = None,
    weather: Table | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> RunSummary:
    """Score flights, and sum the metrics by carrier, airport, route, hour and position."""
    return _build("metrics", **locals())


@command
def blame(
    *,
    lake: Location | None = None,
    out: Location | None = None,
    months: Days | None = None,
    force: bool = False,
    train: Days | None = None,
    score: Days | None = None,
    model: str | None = None,
    config: Config | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> RunSummary:
    """Trace each observed minute of inherited delay to the leg where it began."""
    return _build("blame", **locals())


@command
def dimensions(
    *,
    lake: Location | None = None,
    out: Location | None = None,
    months: Days | None = None,
    force: bool = False,
    train: Days | None = None,
    score: Days | None = None,
    model: str | None = None,
    config: Config | None = None,
    carriers: Table | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> RunSummary:
    """Write the airports, carriers and dates tables."""
    return _build("dimensions", **locals())


def lake_to_build(lake: Location | None, out: Location | None) -> str:
    named = [as_text(location) for location in (lake, out) if location is not None]
    if len(named) != 1:
        raise KnockonError("Name the lake's folder once, with --lake or with --out.")
    return named[0]


def _build(
    stage: str | None,
    *,
    lake: Location | None,
    out: Location | None,
    config: Config | None,
    workers: int | None,
    scheduler: str | None,
    sources: Table | Sequence[Table] | None = None,
    months: Days | None = None,
    force: bool = False,
    train: Days | None = None,
    score: Days | None = None,
    model: str | None = None,
    no_prefect: bool = True,
    **side_tables: Table | None,
) -> RunSummary:
    is_several = isinstance(sources, Sequence) and not isinstance(sources, str | os.PathLike)
    given: list[Any] = [] if sources is None else list(sources) if is_several else [sources]  # type: ignore[arg-type]
    # A run with sources states its whole request, so the same call always means the same thing.
    choices: dict[str, Any] = dict(Request()) if stage is None and given else {}
    choices |= {name: str(period_of(days)) for name, days in [("train", train), ("score", score)] if days is not None}
    if config is not None:
        choices["overrides"] = overrides_of(config)
    if model is not None:
        choices["models"] = [model_named(model).name]
    numbered = {f"source{number}": source for number, source in enumerate(given, 1)}
    with as_files(**numbered) as files, as_files(**side_tables) as sides:
        order = pipeline.Order(
            find_sources(list(files.values())), sides, choices, stage, Scope(period_of(months), force)
        )
        store, cluster = Store.at(lake_to_build(lake, out)), Cluster(workers, scheduler)
        return pipeline.carry_out(order, store, cluster, use_prefect=not no_prefect)
