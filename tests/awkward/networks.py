"""Valid networks that combine every feature, drawn from any source of random numbers."""

from typing import get_args

from deadlock_core import Network, central_server, closed_ring
from deadlock_core.model.mechanisms import Blocking

MILD_RATES = (0.5, 1, 1.7, 3)
WILD_RATES = (1e-150, 1e-12, 1e-6, 1, 1, 1, 2.5, 1e6, 1e12, 1e150)
SHAPES = (("deterministic", None), ("lognormal", 3), ("gamma", 100), ("coxian", 0.001))


def awkward_network(random, *, wild=False):
    """A small network. A `wild` one may have extreme rates, shares, sizes and service shapes."""
    size, closed = random.randint(1, 3), random.random() > 0.7
    nodes = [_node(random, name, closed, wild) for name in "ABC"[:size]]
    rooms = [
        4 if None in (node["servers"], node["queue_capacity"]) else _room(node) for node in nodes
    ]
    fields = {"blocking": random.choice(("BAS", "BAS", *get_args(Blocking)))}
    counts = [random.choice((0, min(room, 1), min(room, 2), room)) for room in rooms]
    counts = [min(count, 10**8) for count in counts]
    if closed:
        counts[0] = counts[0] if any(counts) else 1
        fields["population"] = sum(counts)
    if random.random() > 0.6:
        fields["start"] = counts
    routing = [_row(random, source, size, closed, wild) for source in range(size)]
    return Network(nodes=nodes, routing=routing, **fields)


def awkward_closed_network(random):
    """A ring or a central server, such as the closed forms ask for, perhaps with extreme rates."""
    size = random.randint(2, 4)
    rates = random.choices(random.choice((MILD_RATES, WILD_RATES)), k=size)
    capacities = random.choices((1, 2, 3, 5), k=size)
    if random.random() > 0.7:
        rates, capacities = rates[:1] * size, capacities[:1] * size
    population = random.randint(1, sum(capacities))
    if random.random() > 0.7:
        capacities[0] = None
    blocking = random.choice(("BAS", "BAS", *get_args(Blocking)))
    shape = random.choice((closed_ring, closed_ring, central_server))
    return shape(rates, capacities, population, blocking=blocking)


def _room(node):
    return node["servers"] + node["queue_capacity"]


def _node(random, name, closed, wild):
    rates = WILD_RATES if wild and random.random() > 0.6 else MILD_RATES
    huge = (10**9,) if wild else ()
    node = {
        "name": name,
        "arrival_rate": 0 if closed or random.random() > 0.7 else random.choice(rates),
        "service_rate": random.choice(rates),
        "servers": random.choice((*(1, 1, 2) * 4, 3, None, *huge)),
        "queue_capacity": random.choice((*(0, 1, 2) * 4, None, *huge)),
    }
    if random.random() > 0.8:
        node["willingness"] = random.choice((0, 0.5, 1))
    if random.random() > 0.85:
        spells = rates if wild else (0.5, 1, 1.5)
        node["vacation"] = {
            "on_duty": random.choice(spells),
            "off_duty": random.choice(spells),
            "admit_to_servers": random.random() > 0.5,
        }
    if wild and random.random() > 0.9:
        node["service_shape"], node["service_cv"] = random.choice(SHAPES)
    return node


def _row(random, source, size, closed, wild):
    weights = [random.choice((0, 0, 1, 2)) for _ in range(size)]
    if wild and random.random() > 0.9:
        weights[random.randint(0, size - 1)] = random.choice((1e-9, 1e-300))
    if closed:
        weights[(source + 1) % size] = weights[(source + 1) % size] or 1
    leaving = 0 if closed else random.choice((1, 2, 0))
    return [weight / (sum(weights) + leaving or 1) for weight in weights]
