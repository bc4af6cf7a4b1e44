"""A solver's flows as a policy, when some of its zeros are off by rounding."""

import networkx as nx
import numpy as np
import pytest

from fleetopt.network.policy import Policy
from fleetopt.network.schema import as_network
from fleetopt.queueing.circulation import Circulation


def policy_for(moves, levels):
    """Riders go from 0 to 1. Those from 2 go to 0, and are seldom or never served."""
    graph = nx.DiGraph()
    graph.add_nodes_from((i, {"x": i, "y": i * i}) for i in range(3))
    graph.add_edges_from([(0, 1), (1, 1), (2, 0)], rate=1.0, duration=0.2)
    network = as_network(graph)
    arcs = network.arcs(list(moves), "arcs")
    pairs = zip(arcs.origin.tolist(), arcs.destination.tolist(), strict=True)
    return Policy.from_moves(network, arcs, np.array([moves[p] for p in pairs]), np.array(levels))


def test_a_rounding_into_a_closed_location_does_not_drain_the_fleet_there():
    policy = policy_for({(1, 0): 0.9, (1, 2): 3e-10, (2, 0): 2e-10}, [0.9, 0.9, 0.0])
    assert Circulation(*policy.requests).ceilings == pytest.approx([1, 1, 0])


def test_a_level_of_next_to_0_sends_vehicles_on_without_millions_of_requests():
    policy = policy_for({(1, 0): 0.9}, [0.9, 2e-9, 0.0])
    assert policy.stocked.tolist() == [True, False, False]
    assert policy.rates == pytest.approx([0.9])
