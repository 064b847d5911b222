"""The origin-month, destination-month and carrier parts of the variance 2b² (equation 42).

Squared residuals are regressed on the parts, under a bound at zero and a ridge that pulls each part toward a prior:
a pooled part toward a third of the mean square, and a month's part toward the airport's pooled one.
"""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import encode, sum_by

# In the model's tables, the level that stands for any other, and the `calendar_month` of a part pooled over months.
ANY, POOLED = "*", 0
_FACTORS = ["origin", "dest", "carrier"]
_AIRPORTS = ["origin", "dest"]
_MAX_SWEEPS = 2_000
_TOLERANCE = 1e-6


def variance_parts(cells: pl.DataFrame, shrinkage: float) -> pl.DataFrame:
    """Fit the `variance_parts` table to cells of `month`, `origin`, `dest` and `carrier`, with `legs` and `squares`."""
    codes, labels = {}, {}
    for factor in _FACTORS:
        codes[factor], labels[factor] = encode(cells[factor])
    legs, squares = cells["legs"].to_numpy().astype(float), cells["squares"].to_numpy()
    pooled = _pooled_parts(codes, [len(levels) for levels in labels.values()], legs, squares, shrinkage)

    tables = []
    for factor, parts in pooled.items():
        counts = sum_by(codes[factor], legs)
        tables.append(_rows(factor, POOLED, labels[factor], parts, counts))
        tables.append(_rows(factor, POOLED, [ANY], np.array([parts @ counts / legs.sum()]), np.array([legs.sum()])))
    for month in cells["month"].unique().sort():
        rows = (cells["month"] == month).to_numpy()
        beyond_carrier = squares[rows] - legs[rows] * pooled["carrier"][codes["carrier"][rows]]
        airports, priors = [codes[end][rows] for end in _AIRPORTS], [pooled[end] for end in _AIRPORTS]
        monthly = _fit_parts(airports, legs[rows], beyond_carrier, priors, shrinkage)
        for end, airport, parts in zip(_AIRPORTS, airports, monthly, strict=True):
            tables.append(_rows(end, int(month), labels[end], parts, sum_by(airport, legs[rows], len(parts))))
    return pl.concat(tables).filter(pl.col("training_legs") > 0).sort("factor", "level", "calendar_month")


def _pooled_parts(
    codes: dict[str, Ints], sizes: list[int], legs: Floats, squares: Floats, shrinkage: float
) -> dict[str, Floats]:
    """Fit each factor's parts to all months together."""
    merged, cell = np.unique(np.ravel_multi_index(list(codes.values()), sizes), return_inverse=True)
    priors = [np.full(size, squares.sum() / legs.sum() / len(sizes)) for size in sizes]
    merged_codes = list(np.unravel_index(merged, sizes))
    parts = _fit_parts(merged_codes, sum_by(cell, legs), sum_by(cell, squares), priors, shrinkage)
    return dict(zip(codes, parts, strict=True))


def _fit_parts(
    codes: list[Ints], legs: Floats, squares: Floats, priors: list[Floats], shrinkage: float
) -> list[Floats]:
    """Minimise Σ legs (squares / legs - Σ parts)² + shrinkage Σ (part - prior)² over parts ≥ 0, a factor at a time.

    On three months of 2008 this coordinate descent takes 0.04 s, and SciPy's `nnls` 0.5 s. L-BFGS-B is as quick, but
    both move the published parts by up to 3e-7, and this model's tables must stay as they were released.
    """
    parts = [prior.copy() for prior in priors]
    level_legs = [sum_by(code, legs, len(prior)) for code, prior in zip(codes, priors, strict=True)]
    unexplained = squares - legs * sum(part[code] for part, code in zip(parts, codes, strict=True))
    mean_square = abs(squares).sum() / legs.sum()
    for _ in range(_MAX_SWEEPS):
        before = unexplained
        for part, code, prior, weight in zip(parts, codes, priors, level_legs, strict=True):
            descent = sum_by(code, unexplained, len(part)) + shrinkage * (prior - part)
            step = np.maximum(descent / (weight + shrinkage), -part)
            part += step
            unexplained = unexplained - legs * step[code]
        if np.abs((unexplained - before) / legs).max() <= _TOLERANCE * mean_square:
            break
    return parts


def _rows(factor: str, month: int, levels: list[str], variance: Floats, legs: Floats) -> pl.DataFrame:
    return pl.DataFrame(
        {"factor": factor, "level": levels, "calendar_month": month, "variance": variance, "training_legs": legs}
    )
