"""Ingest of the same rows as plain, zip and bz2 files."""

import bz2
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.inputs import Bench
from benchmarks.measure import median_usages, on_fresh_lake
from benchmarks.replay import MONTHLY, schedule
from benchmarks.report import Table, usage_row

# Just under four months, so that no file is a sliver.
ROWS = 2_380_000


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    plain = bench.replay(schedule(bench.block, rows), folder / "csv", MONTHLY)
    with ThreadPoolExecutor() as pool:
        zips, bodies = list(pool.map(_zip, plain)), list(pool.map(_bz2_body, plain))
    # Streams can be laid end to end, so each month is compressed only once.
    header = bz2.compress(bench.block.header)
    monthly, single = [path.with_suffix(".csv.bz2") for path in plain], folder / "all.csv.bz2"
    for path, body in zip(monthly, bodies, strict=True):
        path.write_bytes(header + body)
    single.write_bytes(b"".join([header, *bodies]))

    forms = {"plain, monthly": plain, "zip, monthly": zips, "bz2, monthly": monthly}
    forms["bz2, one file (a stream a month)"] = [single]
    jobs = {name: partial(on_fresh_lake, folder / "lake", "ingest", *files) for name, files in forms.items()}
    yield Table(
        f"`knockon ingest` of {rows:,} {bench.replay_label}, start-up included. Months: {len(plain)}.",
        [
            usage_row(name, usage, rows) | {"Input MB": sum(it.stat().st_size for it in forms[name]) / 1e6}
            for name, usage in median_usages(jobs, bench.repeats).items()
        ],
    )


def _zip(path: Path) -> Path:
    with zipfile.ZipFile(path.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, path.name)
    return path.with_suffix(".zip")


def _bz2_body(path: Path) -> bytes:
    return bz2.compress(path.read_bytes().partition(b"\n")[2])
