"""A propagation kernel's results as the columns of `flight_metrics`."""

import numpy as np
import polars as pl

from knockon.kernels.rotation_metrics import Floats, Offsets, RotationMetrics, bottlenecks
from knockon.pipelines.common import floats

# On this binary grid (about 1.5e-8) a month's sums are exact, so every tool gets the same total in any order.
_GRID = 2.0**26


def with_metrics(legs: pl.DataFrame, starts: Offsets, found: RotationMetrics, mean_block: Floats) -> pl.DataFrame:
    def on_grid(values: Floats) -> pl.Series:
        return pl.Series(np.rint(values * _GRID) / _GRID + 0.0)

    def traced(values: pl.Series) -> pl.Expr:
        return pl.when(pl.col("link") != "no_tail").then(values)

    propagated = np.maximum(found.expected_delay - found.expected_intrinsic_delay, 0)
    return legs.with_columns(
        otpf_intrinsic=on_grid(found.otpf_intrinsic),
        otpf=on_grid(found.otpf),
        otpf_dot=on_grid(found.otpf_dot),
        expected_intrinsic_delay_minutes=on_grid(found.expected_intrinsic_delay),
        expected_delay_minutes=on_grid(found.expected_delay),
        fepd=traced(on_grid(propagated / np.maximum(found.expected_delay, 1e-300))),
        nip=traced(on_grid(found.nip)),
        nid_minutes=traced(on_grid(found.nid)),
        is_bottleneck=traced(pl.Series(bottlenecks(starts, found.nip))),
        is_delay_bottleneck=traced(pl.Series(bottlenecks(starts, found.nid))),
        block_buffer_minutes=on_grid(floats(legs["scheduled_block_minutes"]) - mean_block),
        **{name: on_grid(floats(legs[name])) for name in ("location", "scale") if name in legs.columns},
    )
