"""Every public method that takes a network, and the fields on which its answer does not depend."""

from functools import partial

import ciw

import deadlock_core as dc
from deadlock_core import Network, Node, central_server, closed_ring

OPEN = Network(
    nodes=[
        Node(name="A", arrival_rate=3, service_rate=2, servers=2, queue_capacity=1),
        Node(name="B", arrival_rate=0.5, service_rate=2, queue_capacity=1),
        Node(name="C", service_rate=1.5, servers=2),
    ],
    routing=[[0, 0.5, 0.2], [0.4, 0, 0.1], [0.2, 0.1, 0]],
)
CLOSED = [
    network.with_value("blocking", blocking)
    for blocking in ("BAS", "RS-RD")
    for network in (
        closed_ring([1, 2, 3], [2, 3, 5], 5),
        closed_ring([1, 2, 3], [2, 2, 3], 3),
        closed_ring([1, 2, 3], [3, 3, 3], 3),
        closed_ring([1, 2, 3], [2, 2, 2], 6),
        closed_ring([1, 2, 3], [2, 2, 2], 5),
        closed_ring([1, 1, 1], [2, 2, 2], 4),
        closed_ring([1, 2], [2, 3], 4),
        central_server([4, 2, 1], [4, 2, 2], 4),
    )
]
DEADLOCKING = central_server([4, 2, 1], [2, 2, 2], 4)

_QUICK = {"effort": 0.002}
_LOOSE = dc.Target("blocked_beds", 100)


def _risk(network, method):
    return dc.deadlock_risk(network, 8, method=method, effort=0.003)


def _simulation(network):
    return dc.simulate(network, runs=30, horizon=30, workers=1)


def _allocated(network):
    allocation = dc.allocate_buffers(network)
    return allocation, dc.apply_allocation(network, allocation).population


def _figures(options):
    if options[0].problem:
        raise dc.UnsupportedError(options[0].problem)
    return options[0].figures


def _achieved(search, network, **options):
    return search(network, _LOOSE, **options, **_QUICK).achieved


def _priced(network):
    return network.with_value("B.bed_cost", 1)


def _generator(network):
    chain = dc.markov_chain(network)
    return chain.generator.data.tolist(), chain.start @ chain.generator.diagonal()


def _in_ciw(network):
    """What Ciw does with it on one seed."""
    ciw.seed(1)
    run = ciw.Simulation(dc.to_ciw(network))
    run.simulate_until_max_time(15)
    return [record.exit_date for record in run.get_all_records(only=["service"])]


def _ranking(network):
    return dc.time_to_deadlock(network).mean and dc.sensitivity(network, ["B.service_rate"]).mean


def _graph(network):
    graph = dc.to_networkx(network)
    return repr((graph.graph, list(graph.nodes(data=True)), list(graph.edges(data=True))))


TIME = {
    "time_to_deadlock": dc.time_to_deadlock,
    "time_to_deadlock discrete": partial(dc.time_to_deadlock, method="discrete"),
    "deadlock_distribution": lambda network: dc.deadlock_distribution(network).cdf([1, 5]),
    "sweep": lambda network: dc.sweep(network, "B.service_rate", [1]),
    "sweep_grid": lambda network: (
        dc.sweep_grid(network, "B.service_rate", [1], "A.routing.A", [network.routing[0][0]]).means
    ),
    "sensitivity": _ranking,
    "service_rate_threshold": lambda network: dc.service_rate_threshold(network, "A"),
    "simulate": _simulation,
    "forecast": lambda network: dc.forecast(network, [3, 9], runs=30, workers=1).nodes,
    "markov_chain": _generator,
    "to_ciw": _in_ciw,
    "to_networkx": _graph,
    "trace": lambda network: dc.trace(network, head=150, tail=150, max_events=2000),
    "deadlock_risk exact": partial(_risk, method="exact"),
    "deadlock_risk simulate": partial(_risk, method="simulate"),
}
LONG_RUN = {
    **{
        f"steady_state {method}": partial(dc.steady_state, method=method, precision=0.2)
        for method in ("auto", "exact", "simulate")
    },
    **{f"Method.solve {method.name}": method.solve for method in dc.long_run_methods()},
    "throughput_bounds": dc.throughput_bounds,
    "network_figures": partial(dc.network_figures, **_QUICK),
    "compare_networks": lambda network: dc.compare_networks(OPEN, network, **_QUICK).change,
    "rank_beds": partial(dc.rank_beds, units=["B"], method="simulate", **_QUICK),
    "fewest_beds": partial(_achieved, dc.fewest_beds, max_beds=0),
    "compare_options": lambda network: _figures(dc.compare_options(network, {}, **_QUICK)),
    "bed_curve": lambda network: _figures(dc.bed_curve(network, "B", [1], **_QUICK)),
    "cheapest_beds": lambda network: _achieved(
        dc.cheapest_beds, _priced(network), units=["B"], max_beds=0
    ),
    "move_beds": partial(_achieved, dc.move_beds, units=["B", "C"], max_beds=0),
    "place_buffers": lambda network: dc.place_buffers(network, 0, effort=0.002).throughput,
    "most_demand": partial(_achieved, dc.most_demand, max_factor=1),
    "longest_stay": partial(_achieved, dc.longest_stay, max_factor=1),
}
CYCLES = {
    "deadlock_freedom": dc.deadlock_freedom,
    "allocate_buffers apply_allocation": _allocated,
    "cactus_cycles": dc.cactus_cycles,
}
QUESTIONS = TIME | LONG_RUN | CYCLES
"""Each key begins with the names of the public functions that it calls."""
NOT_ABOUT_FLOW = {"save_network", "state_digraph", "shortcut_applies"}
"""The formats have their own test. The digraph is that of a state which the caller gives."""


def networks_for(question):
    """The networks to try. The question is walked on the first that it answers."""
    if question == "service_rate_threshold":  # It solves dozens of chains, so they must be tiny.
        return [Network(nodes=OPEN.nodes[:1], routing=[[0.5]])]
    return [OPEN, *CLOSED]


_SEARCHES = ("_beds", "bed_curve", "most_demand", "longest_stay", "place_buffers")
_SHAPES = ("deterministic", "lognormal", "gamma", "coxian", "uniform", "weibull")
_TIMING = {"service_rate", "service_cv", "vacation", "on_duty", "off_duty", "admit_to_servers"}
_BEFORE_SERVICE = {"BBS-SO", "BBS-SNO", "RS-FD", "RS-RD"}
_NO_EFFECT = {
    # These networks forget their start.
    **{question: {"start"} for question in LONG_RUN},
    # Whether a cycle can fill depends neither on time nor, mostly, on how customers wait.
    **{question: {*_TIMING, *_SHAPES, *_BEFORE_SERVICE, "start"} for question in CYCLES},
}
_NO_EFFECT["cactus_cycles"] |= {"servers", "queue_capacity", "population"}
_NO_EFFECT["throughput_bounds"] |= {"population"}
# The rate itself is what varies, and a closed network's mean has no minimum here.
_NO_EFFECT["service_rate_threshold"] = {"service_rate", "population"}
# The first node never fills, or its capacity is not the smallest.
for _method in ("no-blocking", "perros-nilsson-liu", "throughput-upper-bound"):
    _NO_EFFECT[f"Method.solve {_method}"] |= {"queue_capacity"}
# Nobody is blocked, or on an exponential ring these mechanisms have one chain.
for _method in ("no-blocking", "dual-ring", "reversible"):
    _NO_EFFECT[f"Method.solve {_method}"] |= _BEFORE_SERVICE


def has_no_effect(question, variation):
    """Whether theory says that a change leaves the answer as it is."""
    name = variation.value if variation.field.choices else variation.field.name
    nobody_arrives = variation.before.population is not None
    return name in _NO_EFFECT.get(question, ()) or (nobody_arrives and name == "willingness")


def is_walked(question, variation):
    """Comparisons and searches are slow, and find their figures as `network_figures` does.

    So they are spared the fields inside fields, and all service shapes but one.
    """
    if not question.startswith("compare") and not question.endswith(_SEARCHES):
        return True
    is_shape = variation.field.name == "service_shape"
    return variation.model in (Network, Node) and (not is_shape or variation.value == "lognormal")
