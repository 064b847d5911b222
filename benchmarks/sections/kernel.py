"""The metrics kernel, with NIP and NID, against a plain scalar loop. Both use one core."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import plain_kernel
from benchmarks.inputs import Bench
from benchmarks.measure import median_seconds
from benchmarks.report import Table, at_least
from knockon.kernels import two_moment
from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common.frames import floats

ROWS = 2_400_000


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    inputs = rotations(bench.lake, rows)
    legs = int(inputs[0][-1])
    kernels = {
        "plain numba loop": partial(plain_kernel.propagate, *inputs),
        "two_moment.propagate": partial(two_moment.propagate, *inputs),
    }
    expected, found = (np.array(kernel()) for kernel in kernels.values())
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-6, err_msg="The kernels disagree")
    seconds = median_seconds(kernels, bench.repeats)
    plain, tuned = seconds.values()
    yield Table(
        f"{legs:,} {bench.lake_label}, in {len(inputs[0]) - 1:,} rotations, on one core. "
        f"The results agree to {np.abs(found - expected).max():.0e}.",
        [{"Work": work, "Seconds": it, "M legs/s": legs / it / 1e6} for work, it in seconds.items()],
    )
    yield Table("Target.", [at_least("Metrics kernel", plain / tuned, 2, "x the plain loop's speed")])


def rotations(lake: Path, rows: int) -> tuple[Ints, Floats, Floats, Floats, Floats]:
    """The kernel's inputs for the lake's scored legs."""
    fitted = pl.scan_parquet(lake / "flight_metrics" / "*.loglaplace.parquet").select("flight_id", "location", "scale")
    legs = (
        pl.scan_parquet(lake / "legs" / "*.parquet")
        .select("flight_id", "rotation_id", "position", "scheduled_block_minutes", "buffer_minutes")
        .join(fitted, on="flight_id")
        .sort("rotation_id", "position")
        .head(rows)
        .collect()
    )
    starts = np.append(np.flatnonzero(legs["rotation_id"].is_first_distinct().to_numpy()), legs.height)
    columns = ("scheduled_block_minutes", "buffer_minutes", "location", "scale")
    return starts, *(floats(legs[name], 0.0) for name in columns)
