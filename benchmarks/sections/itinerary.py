"""Itineraries of 3 legs from 500 draws, each as a whole command, and what the months that do not match cost."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks.inputs import Bench
from benchmarks.measure import knockon, median_usages
from benchmarks.replay import MONTHLY, schedule
from benchmarks.report import Table, at_most, usage_table

ROWS = 7_000_000


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    flights = pl.read_parquet(bench.lake / "flights" / "*.parquet", columns=["carrier", "origin", "is_leg"])
    carrier = _commonest(flights["carrier"])[0]
    # The busiest airports have the most paths between them.
    hubs, own = _commonest(flights["origin"]), _commonest(flights.filter(carrier=carrier)["origin"])
    command = partial(knockon, "itinerary", "--max-legs", 3, "--draws", 500, "--lake")
    searches = {
        f"{'-'.join(own)} on {carrier}": [*own, "--carrier", carrier],
        f"{'-'.join(hubs)} on any carriers": hubs,
        f"{'-'.join(hubs)} on any carriers, ensemble delays": [*hubs, "--delays", "ensemble"],
    }
    command(bench.lake, *own, "--carrier", carrier)  # compiles the kernel
    usages = median_usages({work: partial(command, bench.lake, *it) for work, it in searches.items()}, bench.repeats)
    legs = int(flights["is_leg"].sum())
    yield usage_table(f"`knockon itinerary` on {legs:,} {bench.lake_label}.", usages, legs)

    counts = schedule(bench.block, rows)
    files = bench.replay(counts, folder / "source", MONTHLY)
    lakes = {"A lake of that month": files[-1:], f"A lake of {len(files)} months": files}
    for index, sources in enumerate(lakes.values()):
        knockon("ingest", *sources, "--out", folder / f"lake-{index}")
    month = files[-1].stem
    jobs = {work: partial(command, folder / f"lake-{it}", *hubs, "--dates", month) for it, work in enumerate(lakes)}
    sizes = median_usages(jobs, bench.repeats)
    matching = sum(count for day, count in counts.items() if f"{day:%Y-%m}" == month)
    yield usage_table(f"One month's search, of {matching:,} {bench.replay_label}.", sizes, matching)
    small, large = sizes.values()
    targets = [at_most(work, usage.seconds, 3, "s") for work, usage in usages.items()]
    yield Table(
        "Targets.", [*targets, at_most("Large lake against small", large.seconds / small.seconds, 1.2, "times")]
    )


def _commonest(codes: pl.Series) -> list[str]:
    return codes.value_counts().sort("count", codes.name, descending=True)[codes.name].head(2).to_list()
