"""Legs binned by their two scores. The intrinsic delays that were observed in a bin are its distribution.

The lake's tables call a bin a `cell`. Cells lie in bands of risk, and each band is cut by typical delay.
"""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.exact import Distributions, whole_minute_table
from knockon.pipelines.common import floats

# Risk decides the on-time probability, so it is cut much more finely than typical delay. These are judgements.
_MAX_BANDS, _MAX_CELLS_IN_BAND, _BANDS_BEFORE_CUTTING = 64, 4, 8
# Steps of 5 minutes. The kernel's time goes with the square of their number, and finer ones forecast no better.
GRID_STEPS = 64


def cut_cells(risk: Floats, typical: Floats, cell_legs: int) -> pl.DataFrame:
    """Return the lower edges of cells of about equal count, each of `cell_legs` legs or more. No cell is empty."""
    cell_count = max(risk.size // cell_legs, 1)
    cells_in_band = min(max(cell_count // _BANDS_BEFORE_CUTTING, 1), _MAX_CELLS_IN_BAND)
    risk_edges = _lower_edges(risk, min(cell_count // cells_in_band, _MAX_BANDS))
    band = _bin_of(risk, risk_edges)
    edges = [
        (risk_edge, typical_edge)
        for index, risk_edge in enumerate(risk_edges)
        for typical_edge in _lower_edges(typical[band == index], cells_in_band)
    ]
    return pl.DataFrame(np.array(edges), ["min_risk", "min_typical_minutes"], orient="row").with_row_index("cell")


def cells_of(cells: pl.DataFrame, risk: Floats, typical: Floats) -> Ints:
    """Return each leg's cell. A score below every edge takes the first bin."""
    risk_edges, first_cells = np.unique(floats(cells["min_risk"]), return_index=True)
    band = _bin_of(risk, risk_edges)
    band_sizes, typical_edges = np.diff(first_cells, append=cells.height), floats(cells["min_typical_minutes"])
    # A leg starts in its band's first cell, and moves up one for each further edge that it reaches.
    cell = first_cells[band]
    for place in range(1, band_sizes.max()):
        edge = np.where(place < band_sizes, typical_edges.take(first_cells + place, mode="clip"), np.inf)
        cell += typical >= edge[band]
    return cell


def count_delays(cell: Ints, delay: pl.Series) -> pl.DataFrame:
    """Return the rows of `learned_delays`: how many legs of each cell had each intrinsic delay."""
    legs = pl.DataFrame({"cell": cell, "delay_minutes": delay})
    return legs.group_by(legs.columns).len("sampled_legs").sort(legs.columns)


def distributions(delays: pl.DataFrame, allowance: int) -> tuple[Distributions, Floats]:
    """Turn `learned_delays` into the kernel's table, and each cell's mean delay."""
    cell, delay, legs = (delays[name].cast(pl.Int64).to_numpy() for name in ("cell", "delay_minutes", "sampled_legs"))
    counts = np.zeros((cell.max() + 1, np.ptp(delay) + 1))
    counts[cell, delay - delay.min()] = legs
    mean = np.bincount(cell, delay * legs) / counts.sum(axis=1)
    return whole_minute_table(counts, int(delay.min()), allowance, GRID_STEPS), mean


def _lower_edges(values: Floats, bins: int) -> Floats:
    """Cut values into bins of equal count. Ties make fewer bins."""
    return np.unique(np.sort(values)[np.arange(bins) * values.size // bins])


def _bin_of(values: Floats, lower_edges: Floats) -> Ints:
    return np.searchsorted(lower_edges[1:], values, "right")
