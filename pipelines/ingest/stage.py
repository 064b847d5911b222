"""The ingest stage: `flights` and `rejects`, from the rows that the sources gave."""

import polars as pl

from knockon.pipelines.ingest import flights
from knockon.pipelines.ingest.reprocessing import SOURCES
from knockon.pipelines.lake import (
    EVERYTHING,
    TABLES,
    Build,
    Facts,
    FlightFacts,
    Partition,
    Scope,
    Source,
    Stage,
    Store,
    job,
    key_of,
    write_tables,
)
from knockon.pipelines.reference import airports


class RejectFacts(Facts, frozen=True):
    stage = "rejects"

    rows: int


def refresh_flights(build: Build, scope: Scope = EVERYTHING) -> None:
    side = build.side_files("airports")
    jobs = []
    for month in build.manifest.months():
        files = {name: record for part in build.manifest.parts[month] for name, record in part.files.items()}
        key = key_of(flights.VERSION, sorted(record.sha256 for record in files.values()), side)
        jobs.append(job(month, key, [month], flights.build_flights, build.lake, month, files, next(iter(side), None)))
    build.retain("flights", build.manifest.parts)
    build.refresh("flights", jobs, scope)
    build.notes += [*build.manifest.source_notes(), *_renaming_notes(build)]
    sources = [source for _, source in sorted(build.manifest.sources.items()) if source.rejects]
    key = key_of([source.rejects for source in sources])
    build.refresh("rejects", [job("all", key, [], _build_rejects, build.lake, sources)], scope)


def _renaming_notes(build: Build) -> list[str]:
    held = {code for month in build.manifest.facts(FlightFacts).values() for code in month.airports}
    return [
        f"{old} and {new} are one airport. Rotations link across the change, and each flight keeps the code of its day."
        for new, old in airports.RENAMED.items()
        if {old, new} <= held
    ]


def _build_rejects(lake: Store, sources: list[Source]) -> Partition:
    table = TABLES["rejects"]
    parts = [lake.read_part(name, record) for source in sources for name, record in source.rejects.items()]
    frames = [pl.DataFrame(schema=table.schema), *map(table.conform, parts)]
    rejects = pl.concat(frames).sort(pl.all())
    return Partition.with_facts(RejectFacts(rows=rejects.height), write_tables(lake, "all", rejects=rejects))


INGEST = Stage("ingest", refresh_flights, needs=(SOURCES,))
