"""The one kind of LP that the models are, and its solution on HiGHS.

Each term involves only the difference of two times, so the LP is the dual of a minimum-cost flow and its vertices are
whole minutes. The flow is what HiGHS gets: it has a row for each time rather than for each term.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import highspy
import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import sum_by
from knockon.pipelines.planning.highs import new_highs

ZERO = -1  # A time that stays at 0, to bound the others against.
HARD = np.inf
# The simplex method's cost grows faster than the LP, so independent parts are solved apart, about this many at once.
_TERMS_A_BLOCK = 1500


def terms(a: ArrayLike, b: ArrayLike, offset: ArrayLike, weight: ArrayLike) -> pl.DataFrame:
    """Make terms that each cost weight * max(0, offset + time[a] - time[b]). A HARD weight makes a constraint."""
    columns = np.broadcast_arrays(*(np.asarray(it, np.int64) for it in (a, b, offset)), np.asarray(weight, float))
    return pl.DataFrame(dict(zip(["a", "b", "offset", "weight"], map(np.array, columns), strict=True)))


@dataclass(frozen=True)
class Program:
    """Minimise the terms + cost @ time + constant. The first times are the flights' shifts, and `start` is feasible."""

    terms: pl.DataFrame
    cost: Floats
    start: Ints
    constant: float = 0.0

    def costs(self, times: Ints) -> Floats:
        """Give each term's cost at these times."""
        a, b, offset, weight = (column.to_numpy() for column in self.terms)
        padded = np.append(times, 0)
        excess = offset + padded[a] - padded[b]
        return np.where(excess > 0, weight, 0) * excess

    def value(self, times: Ints) -> float:
        return float(self.costs(times).sum() + self.cost @ times + self.constant)

    def merged(self, places: Ints) -> "Program":
        """Let the flights that have one place share one shift. Those whose place is ZERO stay at 0."""
        shifts, others = int(places.max()) + 1, len(self.start) - len(places)
        new = np.concatenate([places, shifts + np.arange(others), [ZERO]])
        all_terms = self.terms.with_columns(a=new[self.terms["a"].to_numpy()], b=new[self.terms["b"].to_numpy()])
        fixed = all_terms.filter(pl.col("a") == pl.col("b"), pl.col("offset") > 0)
        return Program(
            _summed(all_terms.filter(pl.col("a") != pl.col("b"))),
            sum_by(new[:-1] + 1, self.cost, shifts + others + 1)[1:],
            np.append(np.zeros(shifts, np.int64), self.start[len(places) :]),
            self.constant + float((fixed["offset"] * fixed["weight"]).sum()),
        )

    def in_steps(self, step: int, shifts: int) -> "Program":
        """Count the first `shifts` times in whole steps, which gives another program of this kind.

        A whole t is the sum of floor((t + r) / step) over r from 0 to step - 1 (Hermite's identity), and a term splits
        likewise. Any other time becomes these `step` parts; a shift's parts are all the same.
        """
        if step == 1:
            return self
        a, b, offset, weight = (column.to_numpy() for column in self.terms)

        def part(times: Ints, remainder: Ints | int) -> Ints:
            return np.where(times < shifts, times, shifts + (times - shifts) * step + remainder)

        parts = [terms(part(a, (offset + r) % step), part(b, r), (offset + r) // step, weight) for r in range(step)]
        cost = np.append(step * self.cost[:shifts], np.repeat(self.cost[shifts:], step))
        start = np.append(self.start[:shifts], (self.start[shifts:, None] + np.arange(step)) // step)
        return Program(_summed(pl.concat(parts)), cost, start, self.constant)


def _summed(all_terms: pl.DataFrame) -> pl.DataFrame:
    return all_terms.group_by("a", "b", "offset").agg(pl.col("weight").sum()).sort("a", "b", "offset")


def solve(program: Program, flights: int, seconds: float, advance: Callable[[], None]) -> tuple[Ints, bool]:
    """Give the best times found, and whether they are proved optimal. `advance` is called once for each flight.

    Weights and costs must be whole numbers. If a better solution exists, so does one that moves some flights by one
    minute each; so scaling by more than the number of flights lets least movement break ties, and do nothing else.
    """
    deadline, scale, rows = time.monotonic() + seconds, flights + 1, np.arange(flights)
    if not len(program.start):
        return program.start, True
    all_terms = pl.concat(
        [
            _summed(program.terms).with_columns(pl.col("weight") * scale),
            terms(rows, ZERO, 0, 1),
            terms(ZERO, rows, 0, 1),
        ]
    )
    block = _blocks(all_terms, len(program.start))
    times, is_optimal, local = program.start.copy(), True, np.full(len(block) + 1, ZERO)
    all_terms = all_terms.with_columns(block=block[np.maximum(all_terms["a"].to_numpy(), all_terms["b"].to_numpy())])
    for (number,), part in all_terms.partition_by("block", as_dict=True, include_key=False).items():
        nodes = np.flatnonzero(block == number)
        local[nodes] = np.arange(len(nodes))
        part = part.with_columns(a=local[part["a"].to_numpy()], b=local[part["b"].to_numpy()])
        times[nodes], is_proved = _solve_block(Program(part, program.cost[nodes] * scale, times[nodes]), deadline)
        is_optimal &= is_proved
        for _ in range(np.count_nonzero(nodes < flights)):
            advance()
    return times, is_optimal


def _blocks(all_terms: pl.DataFrame, size: int) -> Ints:
    """Number the times by block, so that no term joins two blocks."""
    a, b = (it.to_numpy() for it in all_terms.filter(pl.col("a") != ZERO, pl.col("b") != ZERO)["a", "b"])
    count, part = connected_components(coo_array((np.ones(len(a)), (a, b)), (size, size)), directed=False)
    return (np.bincount(part[a], minlength=count).cumsum() // _TERMS_A_BLOCK)[part]


def _solve_block(program: Program, deadline: float) -> tuple[Ints, bool]:
    if (seconds := deadline - time.monotonic()) <= 0:
        return program.start, False
    a, b, offset, weight = (it.to_numpy() for it in program.terms)
    size, count = len(program.start), len(a)
    entries = np.repeat([-1.0, 1.0], count), (np.concatenate([a, b]) % (size + 1), np.tile(np.arange(count), 2))
    matrix = coo_array(entries, (size + 1, count)).tocsr()[:size].tocsc()
    highs = new_highs()
    highs.setOptionValue("time_limit", seconds)
    # Without presolve, the dual simplex method holds usable times whenever it is stopped.
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("solver", "simplex")
    nothing = np.zeros(0, np.int32)
    highs.addRows(size, program.cost, program.cost, 0, nothing, nothing, np.zeros(0))
    columns = matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    highs.addCols(count, -offset.astype(float), np.zeros(count), weight, *columns)
    if highs.run() == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS could not run the re-timing program")
    duals = np.array(highs.getSolution().row_dual)
    if len(duals) != size or not np.isfinite(duals).all():
        return program.start, False
    times = np.floor(0.5 - duals).astype(np.int64)
    value = program.value(times)
    if value > program.value(program.start):
        return program.start, False
    # The flow's value bounds the optimum, which is a whole number.
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return times, bool(is_solved and value + highs.getObjectiveValue() < 0.5)
