"""Scoring a month with the learned model, from reading its legs to writing its tables, in one process."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.inputs import TRAINING, Bench
from benchmarks.measure import knockon, median_seconds
from benchmarks.report import Table, at_most
from knockon.configs.settings import settings_from
from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.lake.facts import LegFacts
from knockon.pipelines.lake.manifest import load_manifest
from knockon.pipelines.lake.store import Store
from knockon.pipelines.metrics.scoring import score_month
from knockon.pipelines.rotations.whole_rotations import partners_of

ROWS = 2_400_000
MONTH = "2008-04"


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    lake = Store.at(shutil.copytree(bench.lake, folder / "lake"))
    knockon("metrics", "--lake", lake.root, "--model", "learned", "--months", MONTH)
    manifest = load_manifest(lake)
    rules = settings_from(manifest.request.overrides).metrics
    days, partners, training = parse_period(MONTH), partners_of(manifest, MONTH), [parse_period(TRAINING)]
    work = {
        "learned model": partial(score_month, lake, days, partners, "learned", training, rules),
        "default model": partial(score_month, lake, days, partners, "loglaplace", training, rules),
    }
    seconds = median_seconds(work, bench.repeats)
    legs = manifest.facts_of(LegFacts, MONTH).rows
    yield Table(
        f"Scoring April's {legs:,} {bench.lake_label}, with the month's tables written.",
        [{"Work": name, "Seconds": it, "M legs/s": legs / it / 1e6} for name, it in seconds.items()],
    )
    yield Table("Target.", [at_most("Scoring a month with the learned model", seconds["learned model"], 60, "s")])
