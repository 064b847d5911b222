"""Bringing a lake of an earlier format to today's. Readers need none of this: to them a missing column is null."""

import hashlib
from functools import partial

import polars as pl

from knockon.pipelines.lake.build import Build, write_tables
from knockon.pipelines.lake.facts import MetricFacts
from knockon.pipelines.lake.manifest import FORMAT_VERSION
from knockon.pipelines.lake.store import FileRecord, Store
from knockon.pipelines.lake.tables import TABLES


def migrate(build: Build) -> None:
    """Give every file of a table the same columns, which BI tools need. The stages then fill the new ones."""
    manifest = build.manifest
    if not build.is_of_older_format:
        return
    files = [
        (partition, name)
        for partition in manifest.partitions.values()
        for name in partition.files
        if name.partition("/")[0] in TABLES
    ]
    tasks = [partial(_add_missing_columns, build.lake, name, partition.files[name]) for partition, name in files]
    for (partition, name), record in zip(files, build.gather("migration", tasks), strict=True):
        if record is None:
            partition.key = ""
        else:
            partition.files[name] = record
    # Metrics from an earlier scoring period are dropped when they go out of date, but an upgrade must lose nothing.
    for name, facts in manifest.facts(MetricFacts).items():
        manifest.set_facts(name, facts.model_copy(update={"is_wanted": not facts.is_superseded}))
    build.notes.append(f"Upgraded the lake from format {manifest.format_version} to {FORMAT_VERSION}.")
    manifest.format_version = FORMAT_VERSION
    build.save()


def _add_missing_columns(lake: Store, name: str, record: FileRecord) -> FileRecord | None:
    """Rewrite a file with today's columns. Give None if it is not the one recorded, so that its stage rebuilds it."""
    table, _, partition = name.removesuffix(".parquet").partition("/")
    content = lake.read_bytes(name) if lake.exists(name) else b""
    if hashlib.sha256(content).hexdigest() != record.sha256:
        return None
    if pl.read_parquet_schema(content) == TABLES[table].schema:
        return record
    return write_tables(lake, partition, **{table: lake.scan_all([name], TABLES[table].schema).collect()})[name]
