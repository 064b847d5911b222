"""What a command costs before and around its work: a tiny ingest, `top`, and Prefect's share of a run."""

import bz2
import itertools
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.inputs import TRAINING, Bench
from benchmarks.measure import Usage, interleaved, knockon, on_fresh_lake
from benchmarks.report import Table, at_most, spreads

ROWS = 2_400_000
FEW_ROWS = 46
# A short command's time varies more, and costs little to take again.
_SHORT_REPEATS = 3


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    lake, few = folder / "lake", first_rows(bench.source.flights[0], folder / "few.csv")
    # Making the shared lake also compiles the kernels, so no timed run does.
    short = {
        f"Ingest {FEW_ROWS} rows": partial(on_fresh_lake, lake, "ingest", few),
        "top airports": partial(knockon, "top", "airports", "--lake", bench.lake),
    }
    commands = _seconds(short, _SHORT_REPEATS * bench.repeats)
    yield Table(f"Short commands; `top` is on the {bench.lake_label}.", spreads(commands, "seconds"))

    plain = [*bench.whole_run(*bench.source.flights), "--train", TRAINING]
    whole = {
        "Run without Prefect": partial(on_fresh_lake, lake, *plain),
        "Run with Prefect": partial(on_fresh_lake, lake, *(it for it in plain if it != "--no-prefect")),
    }
    runs = _seconds(whole, bench.repeats)
    yield Table(f"Whole runs on the four {bench.source.kind} months.", spreads(runs, "seconds"))
    added = [100 * (with_prefect / without - 1) for without, with_prefect in zip(*runs.values(), strict=True)]
    yield Table("Each run with Prefect against the one before it.", spreads({"Added by Prefect": added}, "%"))
    targets = [at_most(work, median(times), 2, "s") for work, times in commands.items()]
    yield Table("Targets.", [*targets, at_most("Added by Prefect", median(added), 15, "%")])


def first_rows(source: Path, target: Path) -> Path:
    with bz2.open(source) if source.suffix == ".bz2" else source.open("rb") as lines:
        target.write_bytes(b"".join(itertools.islice(lines, 1 + FEW_ROWS)))
    return target


def _seconds(jobs: Mapping[str, Callable[[], Usage]], repeats: int) -> dict[str, list[float]]:
    return {work: [usage.seconds for usage in usages] for work, usages in interleaved(jobs, repeats).items()}
