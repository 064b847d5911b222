"""What a command costs before and around its work: a tiny ingest, `top`, and Prefect's start-up."""

import bz2
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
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
    # The first run with Prefect makes its database, which later runs do not.
    first = knockon("run", few, "--lake", folder / "few")
    without, with_prefect = interleaved(whole, bench.repeats).values()
    runs = dict(zip(whole, ([it.seconds for it in usages] for usages in (without, with_prefect)), strict=True))
    yield Table(f"Whole runs on the four {bench.source.kind} months.", spreads(runs, "seconds"))

    idle = partial(knockon, "run", "--lake", folder / "few")
    idle_without, idle_with = interleaved(
        {"without": partial(idle, "--no-prefect"), "with": idle}, bench.repeats
    ).values()
    costs = {
        "Start-up, in a run with nothing to do": _added_seconds(idle_without, idle_with),
        "Added to a whole run": _added_seconds(without, with_prefect),
        "The wait for the server": [it.steps["prefect"].seconds for it in idle_with],
        "The same wait in the first run, which makes the database": [first.steps["prefect"].seconds],
    }
    yield Table("What Prefect costs a user who has no server running.", spreads(costs, "seconds"))
    yield Table("Targets.", [at_most(work, median(times), 2, "s") for work, times in commands.items()])


def _added_seconds(without: Sequence[Usage], with_prefect: Sequence[Usage]) -> list[float]:
    return [slower.seconds - plain.seconds for plain, slower in zip(without, with_prefect, strict=True)]


def first_rows(source: Path, target: Path) -> Path:
    with bz2.open(source) if source.suffix == ".bz2" else source.open("rb") as lines:
        target.write_bytes(b"".join(itertools.islice(lines, 1 + FEW_ROWS)))
    return target


def _seconds(jobs: Mapping[str, Callable[[], Usage]], repeats: int) -> dict[str, list[float]]:
    return {work: [usage.seconds for usage in usages] for work, usages in interleaved(jobs, repeats).items()}
