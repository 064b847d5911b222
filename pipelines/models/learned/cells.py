"""Legs grouped by their two scores. Each cell's observed intrinsic delays are its distribution."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.exact import Distributions, whole_minute_table
from knockon.pipelines.common import floats

MAX_BANDS, MAX_CELLS_IN_BAND = 64, 4
# Steps of 5 minutes. The kernel's time goes with the square of their number, and finer ones forecast no better.
GRID_STEPS = 64


def cut_cells(risk: Floats, typical: Floats, cell_legs: int) -> pl.DataFrame:
    """Bands of equal count by risk, each cut by typical delay. No cell is empty."""
    wanted = max(risk.size // cell_legs, 1)
    in_band = min(max(wanted // 8, 1), MAX_CELLS_IN_BAND)
    floors = _floors(risk, min(wanted // in_band, MAX_BANDS))
    band = _place(floors, risk)
    rows = [(low, it) for index, low in enumerate(floors) for it in _floors(typical[band == index], in_band)]
    return pl.DataFrame(np.array(rows), ["min_risk", "min_typical_minutes"], orient="row").with_row_index("cell")


def cells_of(cells: pl.DataFrame, risk: Floats, typical: Floats) -> Ints:
    floors, firsts = np.unique(floats(cells["min_risk"]), return_index=True)
    band = _place(floors, risk)
    sizes, inner = np.diff(firsts, append=cells.height), floats(cells["min_typical_minutes"])
    cell = firsts[band]
    for place in range(1, sizes.max()):
        floor = np.where(place < sizes, inner.take(firsts + place, mode="clip"), np.inf)
        cell += typical >= floor[band]
    return cell


def count_delays(cell: Ints, delay: pl.Series) -> pl.DataFrame:
    legs = pl.DataFrame({"cell": cell, "delay_minutes": delay})
    return legs.group_by(legs.columns).len("sampled_legs").sort(legs.columns)


def distributions(delays: pl.DataFrame, allowance: int) -> tuple[Distributions, Floats]:
    """The kernel's table, and each cell's mean delay."""
    cell, delay, legs = (delays[it].cast(pl.Int64).to_numpy() for it in ("cell", "delay_minutes", "sampled_legs"))
    counts = np.zeros((cell.max() + 1, np.ptp(delay) + 1))
    counts[cell, delay - delay.min()] = legs
    mean = np.bincount(cell, delay * legs) / counts.sum(axis=1)
    return whole_minute_table(counts, int(delay.min()), allowance, GRID_STEPS), mean


def _floors(values: Floats, parts: int) -> Floats:
    return np.unique(np.sort(values)[np.arange(parts) * values.size // parts])


def _place(floors: Floats, values: Floats) -> Ints:
    return np.searchsorted(floors[1:], values, "right")
