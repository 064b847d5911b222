"""A propagation kernel's results as the columns of `flight_metrics`."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.rotation_metrics import RotationMetrics, bottlenecks
from knockon.pipelines.common import floats
from knockon.pipelines.lake import COLUMNS


def with_metrics(legs: pl.DataFrame, starts: Ints, found: RotationMetrics, mean_block: Floats) -> pl.DataFrame:
    """Add the metrics to the legs. Those that need the aircraft's other legs are null where it has no tail number."""
    propagated = np.maximum(found.expected_delay - found.expected_intrinsic_delay, 0)
    for_every_leg: dict[str, Floats] = {
        "otpf_intrinsic": found.otpf_intrinsic,
        "otpf": found.otpf,
        "otpf_dot": found.otpf_dot,
        "expected_intrinsic_delay_minutes": found.expected_intrinsic_delay,
        "expected_delay_minutes": found.expected_delay,
        "block_buffer_minutes": floats(legs["scheduled_block_minutes"]) - mean_block,
        **{name: floats(legs[name]) for name in ("location", "scale") if name in legs.columns},
    }
    needing_tail = {
        "fepd": propagated / np.maximum(found.expected_delay, 1e-300),
        "nip": found.nip,
        "nid_minutes": found.nid,
    }
    legs = legs.with_columns(
        *(pl.Series(name, as_published(name, values)) for name, values in (for_every_leg | needing_tail).items()),
        is_bottleneck=bottlenecks(starts, found.nip),
        is_delay_bottleneck=bottlenecks(starts, found.nid),
    )
    has_tail = legs["link"] != "no_tail"
    return legs.with_columns(pl.when(has_tail).then(pl.col(*needing_tail, "is_bottleneck", "is_delay_bottleneck")))


def as_published(column: str, values: Floats) -> Floats:
    """Round to the column's step. Further digits would mean nothing, and take a third of the lake."""
    step = COLUMNS[column].step
    assert step, column
    # Adding zero turns -0.0 into 0.0.
    return np.rint(values / step) * step + 0.0
