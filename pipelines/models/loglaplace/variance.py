"""The origin-month, destination-month and carrier parts of the variance 2b² (equation 42).

Squared residuals are regressed on the parts, under a bound at zero and a ridge that pulls each part toward a prior:
a pooled part toward a third of the mean square, and a month's part toward the airport's pooled one.
"""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import encode, sum_by

ANY = "*"
PARTS = ["origin", "dest", "carrier"]
_MAX_SWEEPS = 2_000
_TOLERANCE = 1e-6


def variance_parts(cells: pl.DataFrame, shrinkage: float) -> pl.DataFrame:
    """The `variance_parts` table from cells of `month`, the three parts' levels, `legs` and `squares`."""
    codes, labels = zip(*(encode(cells[part]) for part in PARTS), strict=True)
    legs, squares = cells["legs"].to_numpy().astype(float), cells["squares"].to_numpy()
    third = squares.sum() / legs.sum() / 3
    merged, cell = np.unique(np.ravel_multi_index(codes, [len(it) for it in labels]), return_inverse=True)
    pooled_codes = list(np.unravel_index(merged, [len(it) for it in labels]))
    priors = [np.full(len(it), third) for it in labels]
    pooled = fit_parts(pooled_codes, sum_by(cell, legs), sum_by(cell, squares), priors, shrinkage)

    frames = []
    for part, code, names, values in zip(PARTS, codes, labels, pooled, strict=True):
        counts = sum_by(code, legs)
        frames.append(
            _rows(
                part, 0, [*names, ANY], np.append(values, values @ counts / legs.sum()), np.append(counts, legs.sum())
            )
        )
    for month in cells["month"].unique().sort():
        rows = (cells["month"] == month).to_numpy()
        rest = squares[rows] - legs[rows] * pooled[2][codes[2][rows]]
        monthly = fit_parts([it[rows] for it in codes[:2]], legs[rows], rest, pooled[:2], shrinkage)
        for part, code, names, values in zip(PARTS, codes, labels, monthly, strict=False):
            frames.append(_rows(part, int(month), names, values, sum_by(code[rows], legs[rows], len(names))))
    return pl.concat(frames).filter(pl.col("training_legs") > 0).sort("factor", "level", "calendar_month")


def fit_parts(codes: list[Ints], legs: Floats, squares: Floats, priors: list[Floats], shrinkage: float) -> list[Floats]:
    """Minimise Σ legs (squares / legs - Σ parts)² + shrinkage Σ (part - prior)² over parts ≥ 0, a factor at a time."""
    parts = [prior.copy() for prior in priors]
    weights = [sum_by(code, legs, len(prior)) for code, prior in zip(codes, priors, strict=True)]
    unexplained = squares - legs * sum(part[code] for part, code in zip(parts, codes, strict=True))
    scale = abs(squares).sum() / legs.sum()
    for _ in range(_MAX_SWEEPS):
        before = unexplained
        for part, code, prior, weight in zip(parts, codes, priors, weights, strict=True):
            pull = sum_by(code, unexplained, len(part)) + shrinkage * (prior - part)
            step = np.maximum(pull / (weight + shrinkage), -part)
            part += step
            unexplained = unexplained - legs * step[code]
        if np.abs((unexplained - before) / legs).max() <= _TOLERANCE * scale:
            break
    return parts


def _rows(factor: str, month: int, levels: list[str], variance: Floats, legs: Floats) -> pl.DataFrame:
    return pl.DataFrame(
        {"factor": factor, "level": levels, "calendar_month": month, "variance": variance, "training_legs": legs}
    )
