"""Some days' training legs in the form that both passes of the regression take."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats
from knockon.kernels.counting import looked_up, note_last_rows, stable_order
from knockon.kernels.cross_products import gram_of
from knockon.pipelines.common import floats, sum_by
from knockon.pipelines.models.loglaplace.design import Coded, Design, make_design, renumbered

RESPONSE = "ln_intrinsic_block"


@dataclass(frozen=True)
class Packed:
    """Z = [X, ln D] by day and then route, as `kernels.cross_products` takes it. Each of `days` is a slice of rows."""

    columns: list[str]
    dummies: NDArray[np.uint16]
    values: Floats
    days: list[slice]
    grams: Floats  # each day's Z'Z
    routes: list[str]
    route: NDArray[np.uint32]
    flown: Floats  # the legs of each day and route
    log_scheduled: Floats  # summed by route
    cells: pl.DataFrame  # each month, route and carrier that occurs
    cell: NDArray[np.uint32]

    def __sizeof__(self) -> int:
        """So that Dask takes a task to these legs, and not them to the task."""
        return sum(array.nbytes for array in (self.dummies, self.values, self.route, self.cell))


def pack(legs: pl.DataFrame) -> Packed:
    design, response = make_design(legs), np.log(floats(legs["intrinsic_block_minutes"]))
    day, days = renumbered(design.day - design.day.min())
    routes = design.route.labels
    day_and_route = day * len(routes) + design.route.codes
    flown = np.bincount(day_and_route, minlength=len(days) * len(routes)).reshape(len(days), -1)
    order = stable_order(day_and_route)

    columns: list[str] = []
    dummies = np.empty((len(design.factors), legs.height), np.uint16)
    for row, (factor, coded) in zip(dummies, design.factors.items(), strict=True):
        row[:] = looked_up(order, coded.codes.astype(np.uint16)) + len(columns)
        columns += [f"{factor}={label}" for label in coded.labels]
    columns += [*design.slopes, RESPONSE]
    values = np.empty((len(design.slopes) + 1, legs.height))
    for index, unsorted in enumerate([*design.slopes.values(), response]):
        values[index] = looked_up(order, unsorted)
    rows = [slice(*ends) for ends in pairwise([0, *flown.sum(axis=1).cumsum().tolist()])]
    grams = np.array([gram_of(dummies, values, it.start, it.stop, len(columns)) for it in rows])
    route = np.tile(np.arange(len(routes), dtype=np.uint32), len(days)).repeat(flown.ravel())
    cells, cell = _variance_cells(design)
    scheduled = sum_by(design.route.codes, design.log_scheduled)
    return Packed(
        columns,
        dummies,
        values,
        rows,
        grams,
        routes,
        route,
        flown.astype(float),
        scheduled,
        cells,
        looked_up(order, cell),
    )


def _variance_cells(design: Design) -> tuple[pl.DataFrame, NDArray[np.uint32]]:
    month, carrier = design.factors["month"], design.factors["carrier"]
    cell, used = renumbered(
        (month.codes * len(carrier.labels) + carrier.codes) * len(design.route.labels) + design.route.codes
    )
    compact, example = cell.astype(np.uint32), np.empty(len(used), np.int64)
    note_last_rows(compact, example)
    levels: dict[str, Coded] = {"month": month, "origin": design.origin, "dest": design.dest, "carrier": carrier}
    return pl.DataFrame({name: pl.Series(it.labels).gather(it.codes[example]) for name, it in levels.items()}), compact
