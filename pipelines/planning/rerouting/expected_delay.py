"""The routing with the least mean propagated delay over the scenarios."""

from collections.abc import Callable

import numpy as np

from knockon.kernels.arrays import Floats
from knockon.pipelines.planning.deadlines import step_deadline
from knockon.pipelines.planning.rerouting.aircraft_groups import Route
from knockon.pipelines.planning.rerouting.column_generation import PROVED, RouteMaster
from knockon.pipelines.planning.rerouting.initial_plans import anneal, first_plans
from knockon.pipelines.planning.rerouting.network import Network
from knockon.pipelines.planning.rerouting.solution import Routing


def expected(
    network: Network, delays: Floats, deadline: float, advance: Callable[[], None] = lambda: None, local: bool = False
) -> Routing:
    """Minimise the mean delay or, with `local`, Dunbar's approximation, which averages it after every flight."""

    def mean(plan: list[Route]) -> float:
        return float(network.totals(plan, delays, local).mean(axis=1).sum())

    def weighting(_: Floats) -> tuple[Floats, Floats]:
        return delays, np.full(delays.shape, 1 / len(delays))

    plans, bound = first_plans(network, delays, deadline)
    plans.append(anneal(network, min(plans, key=mean), delays, step_deadline(deadline, 0.3)))
    master = RouteMaster(network, lambda routes: (network.totals(routes, delays, local).mean(axis=1), None), local)
    master.add_routes(route for plan in plans for route in plan)
    relaxation = master.generate(
        weighting, step_deadline(deadline, 0.75), count=max(100, len(network)), advance=advance
    )
    best, bound = min(plans, key=mean), max(bound, relaxation.bound)
    if mean(best) - bound >= PROVED:
        found, _ = master.solve_integer(step_deadline(deadline, 0.5 if relaxation.is_optimal else 1), best)
        best = min(best, found or best, key=mean)
        found, proved = master.close_gap(weighting, relaxation, best, mean(best), deadline)
        best, bound = min(best, found, key=mean), max(bound, proved)
    return Routing(best, mean(network.original), mean(best), mean(best), min(bound, mean(best)))
