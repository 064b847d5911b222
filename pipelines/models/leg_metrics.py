"""A propagation kernel's results as the columns of `flight_metrics`."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.rotation_metrics import RotationMetrics, bottlenecks
from knockon.pipelines.common import floats
from knockon.pipelines.lake import COLUMNS


def with_metrics(legs: pl.DataFrame, starts: Ints, found: RotationMetrics, mean_block: Floats) -> pl.DataFrame:
    propagated = np.maximum(found.expected_delay - found.expected_intrinsic_delay, 0)
    of_all: dict[str, Floats] = {
        "otpf_intrinsic": found.otpf_intrinsic,
        "otpf": found.otpf,
        "otpf_dot": found.otpf_dot,
        "expected_intrinsic_delay_minutes": found.expected_intrinsic_delay,
        "expected_delay_minutes": found.expected_delay,
        "block_buffer_minutes": floats(legs["scheduled_block_minutes"]) - mean_block,
        **{name: floats(legs[name]) for name in ("location", "scale") if name in legs.columns},
    }
    of_traced = {
        "fepd": propagated / np.maximum(found.expected_delay, 1e-300),
        "nip": found.nip,
        "nid_minutes": found.nid,
    }
    legs = legs.with_columns(
        *(pl.Series(name, as_published(name, values)) for name, values in (of_all | of_traced).items()),
        is_bottleneck=bottlenecks(starts, found.nip),
        is_delay_bottleneck=bottlenecks(starts, found.nid),
    )
    traced = pl.col(*of_traced, "is_bottleneck", "is_delay_bottleneck")
    return legs.with_columns(pl.when(legs["link"] != "no_tail").then(traced))


def as_published(column: str, values: Floats) -> Floats:
    """Rounded to the column's step. Further digits would mean nothing, and take a third of the lake."""
    step = COLUMNS[column].step
    assert step, column
    return np.rint(values / step) * step + 0.0
