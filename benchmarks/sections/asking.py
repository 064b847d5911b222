"""`top` and `explain`, each as a whole command, on a lake of about 200 months."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.inputs import Bench
from benchmarks.measure import knockon, median_usages
from benchmarks.report import Table, at_most, usage_row
from benchmarks.sections.scale import build
from knockon import open as open_lake

ROWS = 120_000_000


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    yield from build(bench, folder, rows)
    lake = folder / "lake"
    months = open_lake(lake).months
    year, everything = (f"{months[max(0, len(months) - back)]}..{months[-1]}" for back in (12, len(months)))
    blame = open_lake(lake).table("flight_blame", months=months[-1]).sort("caused_minutes", "flight_id")
    leg = open_lake(lake).table("legs", months=months[-1]).filter(flight_id=blame["flight_id"][-1]).row(0, named=True)
    day = ["explain", "--date", leg["flight_date"]]
    questions = {
        **{f"top {subject}": ["top", subject] for subject in ("airports", "carriers", "routes", "flights")},
        "top flights, for a year": ["top", "flights", "--months", year],
        "top airports, for every month": ["top", "airports", "--months", everything],
        "explain a day": day,
        "explain an aircraft": [*day, "--tail", leg["tail_number"]],
    }
    jobs = {work: partial(knockon, *arguments, "--lake", lake) for work, arguments in questions.items()}
    usages = median_usages(jobs, bench.repeats)
    caption = f"Whole commands on {len(months)} months of {rows:,} {bench.replay_label}; by default the latest month."
    yield Table(caption, [usage_row(work, usage, None) for work, usage in usages.items()])
    yield Table("Targets.", [at_most(work, usage.seconds, 2, "s") for work, usage in usages.items()])
