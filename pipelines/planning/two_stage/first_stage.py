"""The first stage: whole minutes of shift, later only, within a budget."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array, diags_array, eye_array, hstack, vstack

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.planning.highs import add_rows, new_highs
from knockon.pipelines.planning.retiming.linear_program import ZERO
from knockon.pipelines.planning.retiming.problem import Problem
from knockon.pipelines.schedules import Schedule

# A judgement of how many solves a cut may go without binding before it is dropped.
_IDLE_SOLVES = 12


@dataclass(frozen=True)
class Costs:
    """The paper's c and e, a minute each, and the expected-excess term's λ and α."""

    shift: float = 1
    delay: float = 10
    risk_aversion: float = 0
    risk_target: float = 0

    def objective(self, shifts: Floats | Ints, excess_minutes: Floats) -> float:
        """Give the mean cost, from each scenario's minutes of delay beyond the shifts."""
        total = self.shift * shifts.sum() + self.delay * excess_minutes
        return float((total + self.risk_aversion * (total - self.risk_target).clip(0)).mean())


@dataclass(frozen=True)
class FirstStage:
    problem: Problem
    budget: int
    costs: Costs = Costs()

    @cached_property
    def longest(self) -> Ints:
        return self.problem.windows[1]

    @cached_property
    def rows(self) -> tuple[csr_array, Floats]:
        """Give matrix @ shifts <= limits: the connections and duties, then the budget."""
        pairs = self.problem.constraints()
        pairs = pairs.filter((pairs["a"] != ZERO) & (pairs["b"] != ZERO))
        count, size = pairs.height, len(self.longest)
        places = np.tile(np.arange(count), 2), np.concatenate([pairs["a"], pairs["b"]])
        matrix = vstack([coo_array((np.repeat([1.0, -1.0], count), places), (count, size)), np.ones((1, size))])
        return csr_array(matrix), np.append(-pairs["offset"].to_numpy(), self.budget).astype(float)


def budget_of(delays: Floats, fraction: float) -> int:
    """Give a fraction of a mean scenario's primary delay, rounded half up as the authors do."""
    return int(fraction * delays.sum(axis=1).mean() + 0.5)


def budget_violations(old: Schedule, new: Schedule, budget: int) -> Iterator[str]:
    """Check, by clock times alone, that no flight leaves earlier and that the budget is kept."""
    moves = [now - was for was, now in zip(old.flights["departure"], new.flights["departure"], strict=True)]
    yield from (f"flight {name} leaves earlier" for name, it in zip(old["flight_id"], moves, strict=True) if it < 0)
    if sum(moves) > budget:
        yield f"the shifts take {sum(moves):,} minutes of a budget of {budget:,}"


class ShiftMaster:
    """Minimises c x + weights @ θ with θ >= 0, under cuts θ[i] + slope @ x >= constant."""

    def __init__(self, stage: FirstStage, weights: Floats) -> None:
        self.size, self.thetas = len(stage.longest), len(weights)
        self.highs, self.stage = new_highs(), stage
        count = self.size + self.thetas
        self.highs.addVars(count, np.zeros(count), np.append(stage.longest, np.full(self.thetas, np.inf)))
        cost = np.append(np.full(self.size, float(stage.costs.shift)), weights)
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), cost)
        matrix, limits = stage.rows
        add_rows(self.highs, np.full(len(limits), -np.inf), limits, matrix)
        self._fixed_rows, self._idle = len(limits), np.zeros(0, np.int64)

    def add_cuts(self, slopes: Floats | csr_array, constants: Floats) -> None:
        """Add one cut for each θ."""
        add_rows(
            self.highs, constants, constants + np.inf, csr_array(hstack([csr_array(slopes), eye_array(self.thetas)]))
        )
        self._idle = np.append(self._idle, np.zeros(self.thetas, np.int64))

    def drop_idle_cuts(self) -> None:
        """Drop the cuts that have long not bound, since the integer master slows with every row."""
        rows = np.flatnonzero(self._idle >= _IDLE_SOLVES)
        self.highs.deleteRows(len(rows), (rows + self._fixed_rows).astype(np.int32))
        self._idle = np.delete(self._idle, rows)

    def relaxed(self, seconds: float) -> tuple[Floats | None, float]:
        """Solve for fractional shifts and a lower bound, or give None and 0 if time ran out."""
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + max(seconds, 0))
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None, 0.0
        solution = self.highs.getSolution()
        self._idle = np.where(np.array(solution.row_dual)[self._fixed_rows :] != 0, 0, self._idle + 1)
        return np.array(solution.col_value[: self.size]).clip(0), self.highs.getObjectiveValue()

    def whole(self, seconds: float, gap: float = 0, nodes: int = highspy.kHighsIInf) -> tuple[Ints | None, float]:
        """Give the best whole shifts found, if any, and a lower bound."""
        mip = new_highs()
        mip.setOptionValue("mip_rel_gap", float(gap))
        mip.setOptionValue("mip_max_nodes", nodes)
        mip.setOptionValue("time_limit", max(float(seconds), 0.0))
        mip.passModel(self.highs.getLp())
        mip.changeColsIntegrality(self.size, np.arange(self.size, dtype=np.int32), np.ones(self.size, np.uint8))
        self._add_move_limits(mip)
        mip.run()
        bound = float(np.nan_to_num(mip.getInfo().mip_dual_bound, posinf=0, neginf=0).clip(0))
        if mip.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None, bound
        return np.rint(mip.getSolution().col_value[: self.size]).astype(np.int64), bound

    def _add_move_limits(self, mip: highspy.Highs) -> None:
        """Make each shift a whole number of steps, and let it be above 0 only for a flight that counts as moved."""
        limits, size = self.stage.problem.limits, self.size
        if limits.step > 1:
            self._add_multiples(mip, np.full(size, limits.step), is_exact=True)
        if limits.max_moves is not None:
            is_moved = self._add_multiples(mip, self.stage.longest, is_exact=False)
            # A recurring flight's dates move together, so equal parts of one move add up to it.
            series = self.stage.problem.shift_index
            parts = 1 / np.bincount(series)[series] if limits.counts_recurring else np.ones(size)
            mip.addRow(0, limits.max_moves, size, is_moved, parts)

    def _add_multiples(self, mip: highspy.Highs, factors: Ints, *, is_exact: bool) -> NDArray[np.int32]:
        """Add a whole n for each flight: with shift = factor * n, or else with n at most 1 and shift <= factor * n."""
        first, size = mip.getNumCol(), self.size
        columns = np.arange(first, first + size, dtype=np.int32)
        mip.addVars(size, np.zeros(size), np.full(size, np.inf if is_exact else 1.0))
        mip.changeColsIntegrality(size, columns, np.ones(size, np.uint8))
        blocks = [eye_array(size), csr_array((size, first - size)), diags_array(-factors.astype(float))]
        add_rows(mip, np.full(size, 0.0 if is_exact else -np.inf), np.zeros(size), hstack(blocks, format="csr"))
        return columns


def excess_delay(propagated: Floats, shifts: Floats | Ints) -> Floats:
    """Sum the delay beyond the shifts, the paper's z, over each scenario's flights."""
    return (propagated - shifts).clip(0).sum(axis=-1)


def best_shifts_for(stage: FirstStage, propagated: Floats, seconds: float) -> tuple[Ints, float]:
    """Find the best shifts, and a bound, when each scenario's propagated delays are given. Risk plays no part."""
    propagated = propagated.round(9)
    scenario, flight = np.nonzero(propagated > 0)
    pairs, counts = np.unique(np.column_stack([flight, propagated[scenario, flight]]), axis=0, return_counts=True)
    flight, minutes, size = pairs[:, 0].astype(np.int64), pairs[:, 1], len(stage.longest)
    # Between whole shifts the cost is made linear, which changes no plan's value and leaves little to branch on.
    part = minutes % 1
    flight, minutes = np.tile(flight, 2), np.concatenate([minutes - part, minutes - part + 1])
    weights = np.concatenate([counts * (1 - part), counts * part]) * stage.costs.delay / len(propagated)
    flight, minutes, weights = (it[weights > 0] for it in (flight, minutes, weights))
    master = ShiftMaster(stage, weights)
    master.add_cuts(csr_array((np.ones(len(flight)), (np.arange(len(flight)), flight)), (len(flight), size)), minutes)
    shifts, bound = master.whole(seconds)
    return np.zeros(size, np.int64) if shifts is None else shifts, bound
