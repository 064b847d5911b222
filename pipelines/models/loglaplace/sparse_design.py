"""Some days' training legs as a design matrix whose dummies are never built. Both passes of the regression take it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.counting import stable_order
from knockon.kernels.cross_products import gram_of
from knockon.pipelines.common import floats, sum_by
from knockon.pipelines.models.loglaplace.design import Design, Factor, make_design, renumber

RESPONSE = "ln_intrinsic_block"


@dataclass(frozen=True)
class SparseDesign:
    """Z = [X, ln D], with its rows in order of day and then route, as `kernels.cross_products` takes it."""

    columns: list[str]
    dummies: NDArray[np.uint16]  # (factors, legs): the column in which each leg has a 1
    values: Floats  # (slopes + 1, legs): Z's last columns
    days: list[slice]  # each day's rows
    grams: Floats  # (days, columns, columns): each day's Z'Z
    routes: list[str]
    route: NDArray[np.uint32]  # each leg's place in `routes`
    route_legs: Floats  # (days, routes)
    log_scheduled: Floats  # ln Q, summed by route
    cells: pl.DataFrame  # each month, origin, destination and carrier that occurs, for the variance parts
    cell: NDArray[np.uint32]  # each leg's row of `cells`

    def __sizeof__(self) -> int:
        """Tell Dask how large this is, so that it takes a task to these legs, and not them to the task."""
        return sum(array.nbytes for array in (self.dummies, self.values, self.route, self.cell))


def sparse_design(legs: pl.DataFrame) -> SparseDesign:
    design, response = make_design(legs), np.log(floats(legs["intrinsic_block_minutes"]))
    day_count, route_count = design.day.max() + 1, len(design.route.labels)
    day_and_route = design.day * route_count + design.route.codes
    route_legs = np.bincount(day_and_route, minlength=day_count * route_count).reshape(day_count, route_count)
    order = stable_order(day_and_route)

    levels, dummies = dummy_columns(design.factors, order)
    columns = [*levels, *design.slopes, RESPONSE]
    values = np.empty((len(design.slopes) + 1, legs.height))
    for row, unsorted in zip(values, [*design.slopes.values(), response], strict=True):
        row[:] = unsorted.take(order)
    days = [slice(*ends) for ends in pairwise([0, *route_legs.sum(axis=1).cumsum().tolist()])]
    cells, cell = _variance_cells(design)
    return SparseDesign(
        columns=columns,
        dummies=dummies,
        values=values,
        days=days,
        grams=np.array([gram_of(dummies, values, day.start, day.stop, len(columns)) for day in days]),
        routes=design.route.labels,
        route=np.tile(np.arange(route_count, dtype=np.uint32), day_count).repeat(route_legs.ravel()),
        route_legs=route_legs.astype(float),
        log_scheduled=sum_by(design.route.codes, design.log_scheduled),
        cells=cells,
        cell=cell.astype(np.uint32).take(order),
    )


def dummy_columns(factors: dict[str, Factor], order: Ints) -> tuple[list[str], NDArray[np.uint16]]:
    """Return the names of the factors' columns, and for each factor the column of each leg's level."""
    columns: list[str] = []
    dummies = np.empty((len(factors), len(order)), np.uint16)
    for row, (name, factor) in zip(dummies, factors.items(), strict=True):
        row[:] = factor.codes.astype(np.uint16).take(order) + len(columns)
        columns += [f"{name}={label}" for label in factor.labels]
    return columns, dummies


def _variance_cells(design: Design) -> tuple[pl.DataFrame, Ints]:
    """Return the combinations of month, carrier and route that occur, and each leg's row among them."""
    month, carrier = design.factors["month"], design.factors["carrier"]
    month_and_carrier = month.codes * len(carrier.labels) + carrier.codes
    cell, used = renumber(month_and_carrier * len(design.route.labels) + design.route.codes)
    example_leg = np.empty(len(used), np.int64)
    example_leg[cell] = np.arange(len(cell))
    factors = {"month": month, "origin": design.origin, "dest": design.dest, "carrier": carrier}
    cells = {name: pl.Series(factor.labels).gather(factor.codes[example_leg]) for name, factor in factors.items()}
    return pl.DataFrame(cells), cell
