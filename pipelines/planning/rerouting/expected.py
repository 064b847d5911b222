"""The routing with the least mean propagated delay over the scenarios."""

from collections.abc import Callable

import numpy as np

from knockon.kernels.arrays import Floats
from knockon.pipelines.planning.rerouting.columns import PROVED, Master
from knockon.pipelines.planning.rerouting.groups import Route
from knockon.pipelines.planning.rerouting.network import Network
from knockon.pipelines.planning.rerouting.routing import Routing, share
from knockon.pipelines.planning.rerouting.starts import anneal, first_plans


def expected(
    network: Network, delays: Floats, deadline: float, advance: Callable[[], None] = lambda: None, local: bool = False
) -> Routing:
    """With `local`, the objective is that of Dunbar's local approach, which averages the delay after every flight."""

    def mean(plan: list[Route]) -> float:
        return float(network.totals(plan, delays, local).mean(axis=1).sum())

    def weighting(_: Floats) -> tuple[Floats, Floats]:
        return delays, np.full(delays.shape, 1 / len(delays))

    plans, bound = first_plans(network, delays, deadline)
    plans.append(anneal(network, min(plans, key=mean), delays, share(deadline, 0.3)))
    master = Master(network, lambda routes: (network.totals(routes, delays, local).mean(axis=1), None), local)
    master.add_routes(route for plan in plans for route in plan)
    relaxation = master.generate(weighting, share(deadline, 0.75), count=max(100, len(network)), advance=advance)
    best, bound = min(plans, key=mean), max(bound, relaxation.bound)
    if mean(best) - bound >= PROVED:
        found, _ = master.solve_integer(share(deadline, 0.5 if relaxation.is_optimal else 1), best)
        best = min(best, found or best, key=mean)
        found, proved = master.close_gap(weighting, relaxation, best, mean(best), deadline)
        best, bound = min(best, found, key=mean), max(bound, proved)
    return Routing(best, mean(network.original), mean(best), mean(best), min(bound, mean(best)))
