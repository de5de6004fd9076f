import random
from itertools import pairwise

import networkx as nx
import pytest

from deadlock_core import Network
from deadlock_core.buffers.routes import unsafe_routes
from deadlock_core.closed.examples import cactus
from deadlock_core.model.routing import routing_graph


@pytest.mark.parametrize("seed", range(30))
def test_unsafe_routes_are_those_of_the_listed_cycles_that_can_fill(seed):
    draw = random.Random(seed)
    size, population = draw.randint(1, 7), draw.randint(1, 9)
    targets = [{(node + 1) % size, draw.randrange(size)} for node in range(size)]
    queues = [draw.choice([0, 0, 1, 2, 3, None]) for _ in range(size)]
    network = Network(
        nodes=[
            {"name": str(n), "service_rate": 1, "queue_capacity": q} for n, q in enumerate(queues)
        ],
        routing=[[(node in row) / len(row) for node in range(size)] for row in targets],
        population=1,
    )
    listed = {
        route
        for cycle in nx.simple_cycles(routing_graph(network))
        if sum(network.nodes[node].capacity or 99 for node in cycle) <= population
        for route in pairwise([*cycle, cycle[0]])
    }
    assert unsafe_routes(network, population=population) == listed


def test_under_random_destinations_only_a_full_network_is_unsafe():
    network = cactus().with_value("blocking", "RS-RD")
    assert unsafe_routes(network, population=12) == set()
    assert len(unsafe_routes(network, population=13)) == 18
