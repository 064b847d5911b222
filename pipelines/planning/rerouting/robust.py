"""Yan and Kung's min-max routing, by column-and-row generation (their Algorithm 2), and the choice of Gamma."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from knockon.kernels.arrays import Floats
from knockon.pipelines.planning.deadlines import step_deadline
from knockon.pipelines.planning.rerouting.aircraft_groups import Route
from knockon.pipelines.planning.rerouting.column_generation import PROVED, RouteMaster
from knockon.pipelines.planning.rerouting.initial_plans import anneal, first_plans
from knockon.pipelines.planning.rerouting.network import Network
from knockon.pipelines.planning.rerouting.solution import Routing
from knockon.pipelines.planning.rerouting.uncertainty_set import Moments, SeparationProblem, estimate_moments

# The paper's grid, coarse to fine: a short time limit tries fewer, since a hurried trial would only return its start.
GAMMAS = (1.6, 0.8, 2.4, 0.4, 1.2, 2.0, 2.8, 0.2, 0.6, 1.0, 1.4, 1.8, 2.2, 2.6, 3.0)
# Judgements: the least time that makes a trial worth having, and the random starts of each quick separation.
_LEAST_SECONDS_A_TRIAL = 8
_RESTARTS = 8
# With fewer scenarios there are too few to hold any out.
LEAST_TO_HOLD_OUT = 6


class _RowGeneration:
    """Relaxed epi-RAR: minimise z, with a robustifying row for each of `cuts`. `plans` are all that were met."""

    def __init__(self, separation: SeparationProblem, plans: list[list[Route]], advance: Callable[[], None]) -> None:
        self.network, self.separation, self.plans, self.advance = separation.network, separation, list(plans), advance
        self.cuts, self.bound = separation.mean[None], 0.0
        self.master = RouteMaster(self.network, lambda it: (np.zeros(len(it)), self.network.totals(it, self.cuts).T))
        self.master.add_rows([-np.inf], [0])
        self.master.add_variables([1.0], [[-1.0]])
        self.master.add_routes(route for plan in plans for route in plan)

    def totals(self, plan: list[Route]) -> Floats:
        return self.network.totals(plan, self.cuts).sum(axis=0)

    def worst(self, plan: list[Route]) -> float:
        return float(self.totals(plan).max())

    def weighting(self, duals: Floats) -> tuple[Floats, Floats]:
        return self.cuts, np.broadcast_to(-duals[:, None], self.cuts.shape)

    def add_cut(self, plan: list[Route], delays: Floats) -> bool:
        """Add a row for these delays if they are worse for the plan than any so far, and say whether they were."""
        if self.separation.total(plan, delays) < self.worst(plan) + PROVED / 2:
            return False
        self.cuts = np.vstack([self.cuts, delays])
        self.master.add_rows([-np.inf], [0], [np.append(-1, self.network.totals(self.master.routes, delays[None]))])
        return True

    def separate_quickly(self, plan: list[Route], deadline: float) -> bool:
        starts = list(self.cuts[np.argsort(-self.totals(plan))[:3]])
        return self.add_cut(plan, self.separation.local_search(plan, starts, _RESTARTS, deadline))

    def descend(self, deadline: float, is_exact: bool) -> list[Route]:
        """Alternate between the master and quick separation, until the master has no better plan."""
        best = min(self.plans, key=self.worst)
        while time.monotonic() < deadline:
            relaxation = self.master.generate(self.weighting, step_deadline(deadline, 0.5))
            self.bound = max(self.bound, relaxation.bound)
            if self.worst(best) - self.bound < PROVED:
                break
            # The next cut will move the optimum, so half of the way there is enough.
            gap = (1 - self.bound / self.worst(best)) / 2
            plan = self.master.solve_integer(step_deadline(deadline, 0.5), best, gap=gap)[0] or best
            if is_exact and self.worst(plan) > self.worst(best) - PROVED:
                plan, bound = self.master.close_gap(self.weighting, relaxation, best, self.worst(best), deadline)
                self.bound = max(self.bound, bound)
            if self.worst(plan) > self.worst(best) - PROVED:
                break
            self.separate_quickly(plan, deadline)
            # A plan that there was no time to separate would look better than it is.
            if time.monotonic() < deadline:
                self.plans.append(plan)
            best = min(self.plans, key=self.worst)
            self.advance()
        return best

    def break_tie(self, best: list[Route], days: Floats, deadline: float) -> list[Route]:
        """Take the least mean among the plans that are as good in the worst case, which leaves many turns open."""

        def coefficients(routes: Sequence[Route]) -> tuple[Floats, Floats]:
            return self.network.totals(routes, days).mean(axis=1), self.network.totals(routes, self.cuts).T

        def weighting(duals: Floats) -> tuple[Floats, Floats]:
            delays = np.vstack([days, self.cuts])
            return delays, np.broadcast_to(np.append(np.full(len(days), 1 / len(days)), -duals)[:, None], delays.shape)

        routes = best
        while time.monotonic() < deadline:
            master = RouteMaster(self.network, coefficients)
            master.add_rows(np.full(len(self.cuts), -np.inf), np.full(len(self.cuts), self.worst(best) + PROVED / 10))
            master.add_routes(routes)
            master.generate(weighting, step_deadline(deadline, 0.4))
            plan, routes = master.solve_integer(step_deadline(deadline, 0.5), best, gap=0.01)[0] or best, master.routes
            if set(plan) == set(best):
                break
            if not self.separate_quickly(plan, deadline) and time.monotonic() < deadline:
                self.master.add_routes(plan)
                self.plans.insert(0, plan)
                return plan
        return best


class Trial(NamedTuple):
    """The mean delay of a rough plan for one Gamma, on the days that it was made from and on those held out."""

    gamma: float
    training_mean: float
    validation_mean: float | None


def choose_gamma(
    network: Network, days: Floats, groups: list[str] | None, deadline: float, advance: Callable[[], None]
) -> tuple[float, list[Trial]]:
    """Choose as the paper advises: plan on two thirds of the days, and take the least mean on the last third."""
    held_out_days = len(days) // 3 if len(days) >= LEAST_TO_HOLD_OUT else 0
    fitting, held_out = np.split(days, [len(days) - held_out_days])
    moments, plans = estimate_moments(fitting, groups), _starting_plans(network, fitting, deadline)
    trials, began = [], time.monotonic()
    for number, gamma in enumerate(GAMMAS):
        even = step_deadline(deadline, 1 / (len(GAMMAS) - number))
        until = min(deadline, max(even, time.monotonic() + _LEAST_SECONDS_A_TRIAL))
        plan = _heuristic_plan(
            _RowGeneration(SeparationProblem(network, moments, gamma), plans, advance), fitting, until
        )
        trials.append(
            Trial(gamma, _mean(network, plan, fitting), _mean(network, plan, held_out) if len(held_out) else None)
        )
        if deadline - time.monotonic() < (deadline - began) / (2 * len(GAMMAS)):
            break
    # Of equals the smallest wins, since it is the easiest to prove.
    trials.sort()
    best = min(
        trials, key=lambda trial: trial.training_mean if trial.validation_mean is None else trial.validation_mean
    )
    return best.gamma, trials


def robust(
    network: Network,
    days: Floats,
    moments: Moments,
    gamma: float,
    deadline: float,
    advance: Callable[[], None] = lambda: None,
) -> Routing:
    """Minimise the worst delay over the uncertainty set of size `gamma`."""
    search = _RowGeneration(
        SeparationProblem(network, moments, gamma), _starting_plans(network, days, deadline), advance
    )
    _heuristic_plan(search, days, step_deadline(deadline, 0.6))
    return _proved_routing(search, days, deadline)


def _mean(network: Network, plan: list[Route], days: Floats) -> float:
    return float(network.totals(plan, days).mean(axis=1).sum())


def _starting_plans(network: Network, days: Floats, deadline: float) -> list[list[Route]]:
    plans = first_plans(network, days, deadline)[0]
    best = min(plans, key=lambda plan: _mean(network, plan, days))
    return [*plans, anneal(network, best, days, step_deadline(deadline, 0.1))]


def _heuristic_plan(search: _RowGeneration, days: Floats, deadline: float) -> list[Route]:
    """Find a good plan, with no attempt at proof."""
    for left, plan in zip(range(len(search.plans), 0, -1), list(search.plans), strict=True):
        search.separate_quickly(plan, step_deadline(deadline, 0.5 / left))
    return search.break_tie(search.descend(step_deadline(deadline, 0.6), False), days, deadline)


def _proved_routing(search: _RowGeneration, days: Floats, deadline: float) -> Routing:
    """Go on until the separation MIP finds nothing worse for the best plan."""
    original = search.network.original
    search.separate_quickly(original, step_deadline(deadline, 0.1))
    ceilings: list[tuple[float, list[Route]]] = []
    while True:
        best = search.break_tie(search.descend(step_deadline(deadline, 0.3), True), days, step_deadline(deadline, 0.15))
        start = search.cuts[search.totals(best).argmax()]
        delays, at_most = search.separation.separate(best, start, step_deadline(deadline, 0.8))
        ceilings.append((at_most, best))
        if not search.add_cut(best, delays) or time.monotonic() > deadline:
            break
    at_most, best = min(reversed(ceilings), key=lambda it: it[0])
    if original in search.plans and search.worst(original) <= search.worst(best) - PROVED:
        at_most, best = search.separation.total(original, search.separation.most), original
    value = search.worst(best)
    return Routing(best, search.worst(original), value, max(at_most, value), min(search.bound, value))
