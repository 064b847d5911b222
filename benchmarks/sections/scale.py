"""One run of a tenth of the rows and one of them all, then questions of the large lake, and small changes to it."""

import shutil
from collections import Counter
from collections.abc import Generator, Iterator
from pathlib import Path

from benchmarks.inputs import Bench
from benchmarks.measure import Usage, knockon
from benchmarks.replay import MONTHLY, month_after, schedule
from benchmarks.report import Table, at_most, steps_table, usage_row
from benchmarks.sections.forecast import timetable_of
from knockon.pipelines.lake import LegFacts, Store, load_manifest

ROWS = 120_000_000


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    tenth = max(1, rows // 10)
    bench.warm_up()
    small = yield from build(bench, folder / "small", tenth)
    shutil.rmtree(folder / "small")
    large = yield from build(bench, folder, rows)
    growth = f"from {tenth:,} to {rows:,} rows"
    time_growth = (large.seconds / rows) / (small.seconds / tenth) - 1
    targets = [
        at_most(f"Peak memory of {rows:,} rows", large.peak_bytes / 1e9, 4, "GB"),
        at_most(f"Growth of time a row, {growth}", 100 * time_growth, 10, "%"),
        at_most(
            "Size of the lake", lake_sizes(folder / "lake")["total"] / legs_in(folder / "lake"), 105, "bytes a leg"
        ),
    ]
    yield Table("Targets.", targets)

    yield questions(folder)

    month = month_after(bench.block, schedule(bench.block, rows))
    files = bench.replay(month, folder / "month", MONTHLY)
    added = knockon(*bench.whole_run(*files), "--lake", folder / "lake")
    idle = knockon(*bench.whole_run(folder / "csv", *files), "--lake", folder / "lake")
    changes = [usage_row(f"Add {files[0].stem}", added, sum(month.values())), usage_row("Nothing to do", idle, None)]
    yield Table(f"One run each on the lake of {rows:,} {bench.replay_label}.", changes)
    yield steps_table("Steps of adding the month.", added)
    yield Table("Target.", [at_most("Adding one month", added.seconds, 60, "seconds")])


def build(bench: Bench, folder: Path, rows: int) -> Generator[Table, None, Usage]:
    counts = schedule(bench.block, rows)
    size = sum(it.stat().st_size for it in bench.replay(counts, folder / "csv"))
    usage = knockon(*bench.whole_run(folder / "csv"), "--lake", folder / "lake")
    yield Table(
        f"One run of {rows:,} {bench.replay_label}, {min(counts)} to {max(counts)}, "
        f"in {size / 1e9:.2f} GB of yearly CSV files.",
        [usage_row("knockon run", usage, rows)],
    )
    yield steps_table("Its steps.", usage)
    sizes = lake_sizes(folder / "lake")
    yield Table("Its lake.", [{"Stage": name, "MB": it / 1e6, "Bytes a row": it / rows} for name, it in sizes.items()])
    return usage


def questions(folder: Path) -> Table:
    lake = folder / "lake"
    latest = load_manifest(Store.at(lake)).months()[-1]
    timetable_of(lake, latest).write_csv(timetable := folder / "timetable.csv")
    commands = {
        "verify": ["verify", "--lake", lake],
        "top airports": ["top", "airports", "--lake", lake],
        f"validate {latest}": ["validate", "--lake", lake, "--months", latest],
        f"forecast {latest}": ["forecast", timetable, "--lake", lake, "--to", folder / "forecast"],
        "report": ["report", "--lake", lake, "--to", folder / "report.html"],
    }
    return Table("One run each on that lake.", [usage_row(work, knockon(*it), None) for work, it in commands.items()])


def legs_in(lake: Path) -> int:
    return sum(month.rows for month in load_manifest(Store.at(lake)).facts(LegFacts).values())


def lake_sizes(lake: Path) -> dict[str, int]:
    sizes = Counter[str]()
    for name, partition in load_manifest(Store.at(lake)).partitions.items():
        sizes[name.partition("/")[0]] += sum(it.size for it in partition.files.values())
    total = sum(path.stat().st_size for path in lake.rglob("*") if path.is_file())
    return {**sizes, "parsed sources, side tables and manifest": total - sizes.total(), "total": total}
