import numpy as np

from knockon.flows.cluster import Cluster
from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.planning.two_stage.lshaped import two_stage
from knockon.pipelines.planning.two_stage.rerouted_evaluation import reroute_scenarios
from knockon.pipelines.planning.two_stage.worker_pool import WorkerPool
from support.two_stage_cases import first_stage, instance


def test_dask_equals_serial():
    schedule, delays = instance(3, 6)
    stage, network = first_stage(schedule), build_network(schedule, RoutingRules("tails"))
    serial = two_stage(stage, network, delays, 120)
    with Cluster(2) as cluster:
        spread = two_stage(stage, network, delays, 120, workers=WorkerPool(cluster, 3))
        rerouted = reroute_scenarios(network, spread.shifts, delays, 120, WorkerPool(cluster, 3))
    np.testing.assert_equal(vars(spread), vars(serial))
    np.testing.assert_equal(rerouted, reroute_scenarios(network, serial.shifts, delays, 120))
