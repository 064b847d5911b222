"""The L-shaped method with re-routing recourse, and the mean-delay model that it is measured against.

Cuts are first made for fractional shifts, at points between the master's and the best so far (in-out), which stops the
master from swinging between corners. Only then is the master solved in whole minutes.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.planning.rerouting.network import Network
from knockon.pipelines.planning.two_stage.first_stage import FirstStage, ShiftMaster, best_shifts_for, excess_delay
from knockon.pipelines.planning.two_stage.recourse import Recourse, RouteCache, propagated_by_flight, solve_recourse
from knockon.pipelines.planning.two_stage.worker_pool import SERIAL, WorkerPool

# Pricing stops a millionth of a minute short for each aircraft, so a bound can come no nearer than about this.
_PRECISION = 5e-3
# Judgements that affect speed, and no bound: how far from the best point towards the master's a cut is made, the
# iterations between roundings to whole minutes, and the first limit on the integer master's nodes.
_STEP = 0.4
_ROUND_EVERY = 5
_NODES = 200
_MOST_NODES = 2**30


@dataclass(frozen=True)
class LShapedOptions:
    """`gap` is a fraction. `columns` is as `solve_recourse` takes it."""

    is_multi_cut: bool = True
    columns: str = "best"
    caching: bool = True
    gap: float = 1e-4
    iterations: int = 1000


DEFAULTS = LShapedOptions()


@dataclass(frozen=True)
class ShiftPlan:
    """The model's optimum lies between `bound` and `objective`, which the shifts achieve.

    `unchanged` is the cost without shifts, and with the same recourse.
    """

    shifts: Ints
    objective: float
    bound: float
    unchanged: float
    iterations: int = 0
    cuts: int = 0

    @property
    def is_optimal(self) -> bool:
        return self.objective - self.bound <= _PRECISION

    @property
    def gap(self) -> float:
        return 0.0 if self.is_optimal else 1 - self.bound / self.objective


def mean_delay(stage: FirstStage, delays: Floats, seconds: float) -> ShiftPlan:
    """Plan for one scenario of mean delays, on the original routes."""
    propagated = simulate(stage.problem.schedule, stage.problem.connections, delays.mean(axis=0, keepdims=True))
    shifts, bound = best_shifts_for(stage, propagated, seconds)
    objective = stage.costs.objective(shifts, excess_delay(propagated, shifts))
    unchanged = stage.costs.objective(0 * shifts, propagated.sum(axis=1))
    return ShiftPlan(shifts, objective, min(bound, objective), unchanged)


def two_stage(
    stage: FirstStage,
    network: Network,
    delays: Floats,
    seconds: float,
    options: LShapedOptions = DEFAULTS,
    workers: WorkerPool = SERIAL,
    report: Callable[[ShiftPlan], None] = lambda _: None,
) -> ShiftPlan:
    """Solve the two-stage model with its recourse relaxed to an LP. `report` is called after each iteration."""
    search = _LShapedSearch(stage, network, delays, time.monotonic() + seconds, options, workers, report)
    search.without_shifts()
    search.in_fractions()
    search.in_whole_minutes()
    return search.plan()


class _LShapedSearch:
    def __init__(
        self,
        stage: FirstStage,
        network: Network,
        delays: Floats,
        deadline: float,
        options: LShapedOptions,
        workers: WorkerPool,
        report: Callable[[ShiftPlan], None],
    ) -> None:
        self.stage, self.network, self.deadline, self.options = stage, network, deadline, options
        self.delays, self.workers, self.report = delays, workers, report
        self.caches: list[RouteCache | None] = [None] * len(delays)
        thetas = len(delays) if options.is_multi_cut else 1
        self.master = ShiftMaster(stage, np.full(thetas, 1 / thetas))
        self.shifts, self.objective, self.bound, self.iterations = np.zeros(len(network), np.int64), np.inf, 0.0, 0
        fixed = np.array([propagated_by_flight(network, network.original, it).sum(axis=1) for it in delays])
        self.offer(self.shifts, fixed)
        self.unchanged = self.objective
        self.offer_rounded(fixed)

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def plan(self) -> ShiftPlan:
        bound, cuts = min(self.bound, self.objective), self.iterations * self.master.thetas
        if self.unchanged <= self.objective or not self.shifts.any():
            least = min(self.unchanged, self.objective)
            return ShiftPlan(0 * self.shifts, least, min(bound, least), least, self.iterations, cuts)
        return ShiftPlan(self.shifts, self.objective, bound, self.unchanged, self.iterations, cuts)

    def is_done(self) -> bool:
        return (
            self.plan().gap <= self.options.gap
            or self.seconds_left() <= 0
            or self.iterations >= self.options.iterations
        )

    def value(self, shifts: Floats | Ints, propagated: Floats) -> float:
        return self.stage.costs.objective(shifts, excess_delay(propagated, shifts))

    def offer(self, shifts: Ints, propagated: Floats) -> None:
        if (value := self.value(shifts, propagated)) < self.objective:
            self.shifts, self.objective = shifts, value

    def offer_rounded(self, propagated: Floats) -> None:
        """Offer the best whole shifts for given routes, which stay feasible whatever the shifts."""
        self.offer(best_shifts_for(self.stage, propagated, self.seconds_left())[0], propagated)

    def separate(self, shifts: Floats | Ints) -> Floats | None:
        """Solve every scenario and add the cuts. Gives the propagated delays, unless time ran out."""
        jobs = [
            partial(solve_recourse, self.network, delays, cache, shifts.astype(float), self.options.columns)
            for delays, cache in zip(self.delays, self.caches, strict=True)
        ]
        solved = [it for it in self.workers.map("recourse", jobs, self.seconds_left()) if it]
        if len(solved) < len(jobs):
            return None
        if self.options.caching:
            self.caches = [it.cache for it in solved]
        self.add_cuts(solved, shifts)
        self.iterations += 1
        self.report(self.plan())
        return np.array([it.propagated for it in solved])

    def add_cuts(self, solved: list[Recourse], shifts: Floats | Ints) -> None:
        costs = self.stage.costs
        slopes = costs.delay * np.array([it.slope for it in solved])
        constants = costs.delay * np.array([it.constant for it in solved])
        # The risk term λ(c x + e z - α)+ is convex and rises with e z, so its active piece joins the cut.
        risk = costs.risk_aversion * (costs.shift * shifts.sum() + constants - slopes @ shifts > costs.risk_target)
        slopes = slopes + risk[:, None] * (slopes - costs.shift)
        constants = constants + risk * (constants - costs.risk_target)
        if not self.options.is_multi_cut:
            slopes, constants = slopes.mean(axis=0, keepdims=True), constants.mean(keepdims=True)
        self.master.add_cuts(slopes, constants)

    def without_shifts(self) -> None:
        """Cost the unshifted schedule with re-routing, since what that saves is not the plan's."""
        nothing = np.zeros(len(self.network))
        jobs = [partial(solve_recourse, self.network, delays, None, nothing, "best") for delays in self.delays]
        # The first iteration costs as much. So if these run out of time, no plan gets any re-routing either.
        solved = self.workers.map("recourse", jobs, self.seconds_left())
        if all(solved):
            self.unchanged = self.value(nothing, np.array([recourse.propagated for recourse in solved if recourse]))

    def in_fractions(self) -> None:
        point = centre = self.shifts.astype(float)
        least = np.inf
        while not self.is_done() and (propagated := self.separate(point)) is not None:
            if (value := self.value(point, propagated)) < least:
                centre, least, best = point, value, propagated
            corner, bound = self.master.relaxed(self.seconds_left())
            is_stalled, self.bound = bound <= self.bound + _PRECISION, max(self.bound, bound)
            is_solved = least - bound <= max(_PRECISION, self.options.gap * least)
            if is_solved or self.iterations % _ROUND_EVERY == 1:
                self.offer_rounded(best)
            if corner is None or is_solved:
                return
            # Without a rise in the bound, only a cut at the master's own point is sure to make progress.
            point = corner if is_stalled else centre + _STEP * (corner - centre)

    def in_whole_minutes(self) -> None:
        self.master.drop_idle_cuts()
        seen, nodes = set(), _NODES
        shifts: Ints | None = self.shifts
        while not self.is_done():
            if shifts is None or shifts.tobytes() in seen:
                nodes = min(4 * nodes, _MOST_NODES)
            else:
                seen.add(shifts.tobytes())
                if (propagated := self.separate(shifts)) is None:
                    return
                self.offer(shifts, propagated)
                self.offer_rounded(propagated)
            if self.is_done() or nodes == _MOST_NODES:
                return
            # Half is kept back, to find what the master's shifts are worth.
            shifts, bound = self.master.whole(self.seconds_left() / 2, self.options.gap / 2, nodes)
            self.bound = max(self.bound, bound)
