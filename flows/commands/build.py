"""The commands that build a lake: the whole pipeline, and each stage alone."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from knockon.flows.commands import options as o


def run(
    sources: o.Sources,
    out: o.Out,
    train: o.Train = None,
    score: o.Score = None,
    model: o.ModelName = None,
    config: o.Config = None,
    aircraft: o.Aircraft = None,
    airports: o.Airports = None,
    capacity: o.Capacity = None,
    t100: o.T100 = None,
    carriers: o.Carriers = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    no_prefect: o.NoPrefect = False,
    as_json: o.Json = False,
) -> None:
    """Run the whole pipeline, from source files to metrics. What is current is skipped."""
    from knockon.pipelines.lake.manifest import Request

    # A run states its whole request, so the same command always means the same thing.
    choices = dict(Request()) | chosen(config, train, score, model)
    side_tables = {"aircraft": aircraft, "airports": airports, "capacity": capacity, "t100": t100, "carriers": carriers}
    _execute(out, None, choices, workers, scheduler, as_json, sources, side_tables, use_prefect=not no_prefect)


def ingest(
    out: o.Out,
    sources: Annotated[list[str] | None, Argument(metavar="[SOURCE]...", help="Files or folders to add.")] = None,
    months: o.Months = None,
    force: o.Force = False,
    config: o.Config = None,
    airports: o.Airports = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Read source files into the flights and rejects tables."""
    _execute(out, "ingest", chosen(config), workers, scheduler, as_json, sources, {"airports": airports}, months, force)


def rotations(
    out: o.Out,
    months: o.Months = None,
    force: o.Force = False,
    train: o.Train = None,
    config: o.Config = None,
    aircraft: o.Aircraft = None,
    capacity: o.Capacity = None,
    t100: o.T100 = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Build rotations, turn times, congestion and observed spill-over."""
    side_tables = {"aircraft": aircraft, "capacity": capacity, "t100": t100}
    _execute(out, "rotations", chosen(config, train), workers, scheduler, as_json, None, side_tables, months, force)


def _later_stage(stage: str, description: str) -> Any:
    def command(
        out: o.Out,
        months: o.Months = None,
        force: o.Force = False,
        train: o.Train = None,
        score: o.Score = None,
        model: o.ModelName = None,
        config: o.Config = None,
        workers: o.Workers = None,
        scheduler: o.Scheduler = None,
        as_json: o.Json = False,
    ) -> None:
        _execute(out, stage, chosen(config, train, score, model), workers, scheduler, as_json, None, {}, months, force)

    command.__name__, command.__doc__ = stage, description
    return command


fit = _later_stage("fit", "Fit the block-time models, with their bootstrap and ensemble.")
metrics = _later_stage("metrics", "Score flights, and sum the metrics by carrier, airport, route, hour and position.")
blame = _later_stage("blame", "Trace each observed minute of inherited delay to the leg where it began.")
dimensions = _later_stage("dimensions", "Write the airports, carriers and dates tables.")


def chosen(
    config: Path | None, train: str | None = None, score: str | None = None, model: o.Model | None = None
) -> dict[str, Any]:
    """The fields of the lake's request that these options set."""
    from knockon.configs.settings import read_overrides
    from knockon.pipelines.periods import parse_period

    periods = {"train": train, "score": score}
    choices: dict[str, Any] = {name: str(parse_period(text)) for name, text in periods.items() if text is not None}
    if config:
        choices["overrides"] = read_overrides(config)
    if model:
        choices["models"] = [model.value]
    return choices


def _execute(
    out: str,
    stage: str | None,
    choices: dict[str, Any],
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    sources: list[str] | None,
    side_tables: dict[str, str | None],
    months: str | None = None,
    force: bool = False,
    *,
    use_prefect: bool = False,
) -> None:
    from knockon.flows import pipeline
    from knockon.flows.cluster import Cluster
    from knockon.flows.display import print_json
    from knockon.flows.run_summary import print_summary
    from knockon.pipelines.ingest.sources import find_sources
    from knockon.pipelines.lake.build import Scope
    from knockon.pipelines.lake.store import Lake
    from knockon.pipelines.periods import parse_period

    order = pipeline.Order(
        find_sources(sources or []),
        {name: location for name, location in side_tables.items() if location is not None},
        choices,
        stage or pipeline.Order.last_stage,
        Scope(None if months is None else parse_period(months), force),
    )
    with pipeline.working_on(Lake.at(out), Cluster(workers, scheduler), create=bool(sources)) as build:
        if use_prefect:
            pipeline.glance(build, order)
            from knockon.flows.propagation import run_as_flow

            run_as_flow(pipeline.steps(build, order))
        else:
            pipeline.run_plainly(pipeline.steps(build, order))
        summary = pipeline.summary_of(build, order)
    (print_json if as_json else print_summary)(summary)
