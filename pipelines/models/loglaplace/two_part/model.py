"""The fitted two-part model as tables, and each leg's distributions from them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.linalg.blas import daxpy

from knockon.kernels import two_part
from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.rotation_metrics import RotationMetrics
from knockon.pipelines.common import floats, look_up
from knockon.pipelines.lake import Store, table_file
from knockon.pipelines.models.loglaplace.block_time import MIN_SCALE
from knockon.pipelines.models.loglaplace.design import Design
from knockon.pipelines.models.loglaplace.two_part.design import (
    CELL,
    FACTORS,
    GROUPS,
    PARTS,
    USUAL_BLOCK_MINUTES,
    cells_of,
    level_of,
    slopes_of,
)
from knockon.pipelines.models.loglaplace.variance import ANY

# What the calibration sets for each carrier.
ADJUSTMENTS = ["location_shift", "hold_size_shift", "turn_allowance_minutes", "swaps_per_hour"]
# A linear regression can predict any chance, so it is kept within these.
_HOLD_CHANCES = (0.01, 0.95)
# A block time further than this from its route's usual, as a logarithm, is beyond what the slope was measured on.
_MOST_PADDING = 0.25


@dataclass(frozen=True)
class TwoPartModel:
    effects: pl.DataFrame
    calibration: pl.DataFrame


def load_two_part(lake: Store, period: str) -> TwoPartModel:
    return TwoPartModel(*(lake.read(table_file(f"two_part_{name}", period)) for name in ("effects", "calibration")))


def predictions(legs: pl.DataFrame, design: Design, effects: pl.DataFrame) -> dict[str, Floats]:
    """Return each leg's prediction by each of the four regressions."""
    cells, of = cells_of(design), effects.partition_by("factor", as_dict=True)
    by_cell = np.tile(of["intercept",].select(*PARTS).to_numpy(), (cells.labels.height, 1))
    for group in GROUPS:
        own = cells.labels.select(level_of(group)).join(of[group,], "level", "left", maintain_order="left")
        by_cell += own.select(pl.col(*PARTS).fill_null(0)).to_numpy()
        if group == "carrier_route":
            usual_block = floats(own["usual_log_block"], np.nan).take(cells.cell)
    slopes = slopes_of(legs, design)
    # Training on a few routes of about one length can give a steep slope, which says nothing of a much longer route.
    lengths = floats(of["carrier_route",]["usual_log_block"])
    within_training = np.clip(slopes["log_block"], lengths.min(), lengths.max())
    slopes["log_block"] = np.where(np.isnan(usual_block), within_training, slopes["log_block"])
    # A new route's schedule is taken to be as padded as any other.
    slopes["padding"] = np.nan_to_num(
        np.clip(slopes["padding"] - usual_block, -_MOST_PADDING, _MOST_PADDING), copy=False
    )
    # The weekday and month go by day, and the other factors by cell, so that each leg takes two look-ups.
    by_day = np.zeros((design.day.max() + 1, len(PARTS)))
    for name in FACTORS:
        factor, levels = design.factors[name], {level: rest for level, *rest in of[name,]["level", *PARTS].rows()}
        totals, owner = (by_cell, cells.cell) if name in CELL else (by_day, design.day)
        codes = np.empty(len(totals), np.int64)
        codes[owner] = factor.codes
        totals += np.array([levels.get(label, levels[ANY]) for label in factor.labels])[codes]
    found, slope = {}, of["slope",]
    for index, part in enumerate(PARTS):
        total = by_cell[:, index].take(cells.cell) + by_day[:, index].take(design.day)
        for name, weight in slope["level", part].rows():
            # In place, unlike `total += weight * values`, which takes several times as long.
            total = daxpy(slopes[name], total, a=weight)
        found[part] = total
    return found


def adjustments(design: Design, calibration: pl.DataFrame) -> dict[str, Floats]:
    """Return each leg's ADJUSTMENTS: its carrier's, or those of all carriers if training never saw it."""
    carrier = design.factors["carrier"]
    values = {name: dict(calibration["carrier", name].rows()) for name in ADJUSTMENTS}
    return {name: look_up(carrier.labels, it, it[ANY]).take(carrier.codes) for name, it in values.items()}


def distributions(block: Floats, numbers: Mapping[str, Floats], max_scale: float) -> two_part.Parts:
    """Turn the legs' predictions and adjustments into the kernel's parameters."""
    return two_part.Parts(
        location=np.log(block) + numbers["block_location"] + numbers["location_shift"],
        scale=np.clip(numbers["block_scale"] * np.sqrt(USUAL_BLOCK_MINUTES / block), MIN_SCALE, max_scale),
        hold_chance=np.clip(numbers["hold_chance"], *_HOLD_CHANCES),
        # A Weibull's mean logarithm is that of its scale, less Euler's constant over its shape.
        hold_scale=np.exp(numbers["hold_size"] + numbers["hold_size_shift"] + np.euler_gamma / two_part.HOLD_SHAPE),
        swap_chance=-np.expm1(np.maximum(numbers["swaps_per_hour"], 0) * (-two_part.STEP / 60)),
    )


def propagate(
    starts: Ints,
    block: Floats,
    buffer: Floats,
    numbers: Mapping[str, Floats],
    max_scale: float,
    allowance: int,
    *,
    impacts: bool = True,
) -> RotationMetrics:
    """Carry delay along rotations. `numbers` has each leg's predictions and adjustments."""
    parts, usable_buffer = distributions(block, numbers, max_scale), buffer - numbers["turn_allowance_minutes"]
    return two_part.propagate(starts, block, usable_buffer, parts, allowance, impacts=impacts)
