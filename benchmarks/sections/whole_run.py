"""A whole run and the size of its lake, against the earlier release's. The section `pipeline` has these too."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.inputs import Bench
from benchmarks.report import Table
from benchmarks.sections import pipeline

ROWS = pipeline.ROWS


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    return pipeline.compare(bench, folder, rows, [pipeline.RUN, pipeline.OLD_RUN])
