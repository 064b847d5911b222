"""Yan and Kung's uncertainty set (9), and the separation problem: the delays in it that are worst for a plan."""

import time
from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, lil_array, vstack
from sklearn.covariance import ledoit_wolf

from knockon.kernels.arrays import Floats
from knockon.pipelines.planning.deadlines import step_deadline
from knockon.pipelines.planning.highs import PRIMAL_SIMPLEX, add_rows, new_highs
from knockon.pipelines.planning.rerouting.aircraft_groups import Route
from knockon.pipelines.planning.rerouting.column_generation import PROVED
from knockon.pipelines.planning.rerouting.network import Network

# Ledoit and Wolf's estimate can be 0, as it is for two days, which would leave the matrix singular.
_LEAST_SHRINKAGE = 0.05


@dataclass(frozen=True)
class Moments:
    """`whitening` is the paper's C, the inverse square root of the covariance, with no row for a constant flight."""

    mean: Floats
    std: Floats
    whitening: csr_array


def estimate_moments(delays: Floats, groups: list[str] | None = None) -> Moments:
    """Estimate moments, with correlations shrunk towards 0. Flights in different `groups` are independent."""
    mean, size = delays.mean(axis=0), delays.shape[1]
    varies = np.ptp(delays, axis=0) > 0
    std = np.where(varies, delays.std(axis=0, ddof=min(1, len(delays) - 1)), 0)
    labels, whitening = np.array(groups or [""] * size), np.zeros((size, size))
    for label in np.unique(labels[varies]):
        block = np.flatnonzero(varies & (labels == label))
        scores = (delays[:, block] - mean[block]) / delays[:, block].std(axis=0)
        shrinkage = max(_LEAST_SHRINKAGE, ledoit_wolf(scores)[1])
        correlation = (1 - shrinkage) * scores.T @ scores / len(scores) + shrinkage * np.eye(len(block))
        values, vectors = np.linalg.eigh(correlation * np.outer(std[block], std[block]))
        whitening[np.ix_(block, block)] = vectors / np.sqrt(values) @ vectors.T
    return Moments(mean, std, csr_array(whitening[varies]))


class SeparationProblem:
    """An LP over the set. Its columns are the delays d, and the positive and negative parts of C(d - mean)."""

    def __init__(self, network: Network, moments: Moments, gamma: float) -> None:
        self.network, self.mean, self.size = network, moments.mean, len(network)
        self.least = np.maximum(0, moments.mean - gamma * moments.std)
        self.most = moments.mean + gamma * moments.std
        self.is_tightened = False
        self.rng = np.random.default_rng(0)
        count, centre = moments.whitening.shape[0], moments.whitening @ moments.mean
        self.highs = new_highs()
        # Only the costs change, so the last basis stays feasible.
        self.highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        parts = np.zeros(2 * count)
        self.highs.addVars(self.size + 2 * count, np.append(self.least, parts), np.append(self.most, parts + np.inf))
        budget = csr_array([np.append(np.zeros(self.size), parts + 1)])
        matrix = vstack([hstack([moments.whitening, -eye_array(count), eye_array(count)]), budget], format="csr")
        add_rows(self.highs, np.append(centre, 0), np.append(centre, np.sqrt(self.size) * gamma), matrix)

    def total(self, plan: list[Route], delays: Floats) -> float:
        return float(self.network.totals(plan, delays[None]).sum())

    def furthest(self, direction: Floats, deadline: float) -> Floats | None:
        """Find the point of the set that lies furthest in a direction, or None if time runs out."""
        if (seconds := deadline - time.monotonic()) <= 0:
            return None
        self.highs.changeColsCost(self.size, np.arange(self.size, dtype=np.int32), -direction)
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds)
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(self.highs.getSolution().col_value[: self.size])

    def local_search(self, plan: list[Route], starts: list[Floats], restarts: int, deadline: float) -> Floats:
        """Find bad delays quickly. Propagated delay is convex, so a step to the vertex up its gradient loses none."""
        turns = self._turns(plan)
        corners = [np.where(self.rng.random(self.size) < 0.5, self.most, self.mean) for _ in range(restarts)]
        worst, highest = self.mean, _total_and_gradient(turns, self.mean)[0]
        for start in [*starts, self.most, *corners]:
            reached, gradient = -1.0, _total_and_gradient(turns, start)[1]
            while (delays := self.furthest(gradient, deadline)) is not None:
                value, gradient = _total_and_gradient(turns, delays)
                if value > highest:
                    worst, highest = delays, value
                if value < reached + PROVED:
                    break
                reached = value
        return worst

    def separate(self, plan: list[Route], start: Floats, deadline: float) -> tuple[Floats, float]:
        """Solve SEP-bigM, for the worst delays and a bound on the plan's worst case. `start` is a point of the set."""
        self._tighten(step_deadline(deadline, 0.5))
        ceiling = self.total(plan, self.most)
        if (seconds := deadline - time.monotonic()) <= 0 or ceiling - self.total(plan, start) < PROVED:
            return start, ceiling
        highs, turns = new_highs(), self._turns(plan)
        highs.passModel(self.highs.getLp())
        # The columns of the propagated delays p, by flight, and of the indicators I, by turn.
        p = highs.getNumCol() + np.arange(self.size)
        absorbs = p[-1] + 1 + np.arange(len(turns))
        m2 = _propagated(turns, self.most)
        m1 = np.array([max(0.0, slack - self.least[i]) for i, _, slack in turns])
        highs.addVars(self.size + len(turns), np.zeros(self.size + len(turns)), np.append(m2, m1 > 0))
        width = highs.getNumCol()
        highs.changeColsCost(width, np.arange(width, dtype=np.int32), -np.isin(np.arange(width), p).astype(float))
        highs.changeColsIntegrality(len(turns), absorbs.astype(np.int32), np.ones(len(turns), np.uint8))
        matrix, upper = lil_array((2 * len(turns), width)), []
        for turn, (i, j, slack) in enumerate(turns):
            matrix[2 * turn, [p[j], p[i], i, absorbs[turn]]] = [1, -1, -1, -m1[turn]]  # (16)
            matrix[2 * turn + 1, [p[j], absorbs[turn]]] = [1, m2[j]]  # (17)
            upper += [-slack, m2[j]]
        add_rows(highs, np.full(len(upper), -np.inf), np.array(upper), matrix.tocsr())
        late = _propagated(turns, start)
        guess = (m1 > 0) & np.array([late[j] == 0 for _, j, _ in turns])
        highs.setSolution(len(turns), absorbs.astype(np.int32), guess.astype(float))
        highs.setOptionValue("time_limit", seconds)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return start, ceiling
        found = np.array(highs.getSolution().col_value[: self.size])
        return max(start, found, key=lambda it: self.total(plan, it)), min(ceiling, -highs.getInfo().mip_dual_bound)

    def _tighten(self, deadline: float) -> None:
        """Find the most that each flight can be delayed (Proposition 1). The box serves where time runs out."""
        if not self.is_tightened:
            self.is_tightened = True
            for flight in range(self.size):
                if (delays := self.furthest(np.eye(1, self.size, flight)[0], deadline)) is not None:
                    self.most[flight] = delays[flight]

    def _turns(self, plan: list[Route]) -> list[tuple[int, int, float]]:
        """List the plan's turns that can pass delay on, which a break cannot."""
        graph, arcs = self.network.graph, [arc for route in plan for arc in self.network.turns(route)]
        turns = zip(
            graph.source[arcs].tolist(), self.network.target[arcs].tolist(), graph.slack[arcs].tolist(), strict=True
        )
        return [turn for turn in turns if turn[2] < np.inf]


def _propagated(turns: list[tuple[int, int, float]], delays: Floats) -> Floats:
    late, primary = [0.0] * len(delays), delays.tolist()
    for i, j, slack in turns:
        late[j] = max(0.0, late[i] + primary[i] - slack)
    return np.array(late)


def _total_and_gradient(turns: list[tuple[int, int, float]], delays: Floats) -> tuple[float, Floats]:
    """Give the total propagated delay, and how many flights a minute more on each would reach."""
    late, gradient = _propagated(turns, delays), np.zeros(len(delays))
    for i, j, _ in reversed(turns):
        if late[j] > 0:
            gradient[i] = 1 + gradient[j]
    return float(late.sum()), gradient
