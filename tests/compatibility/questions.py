"""The questions whose answers must not change, each a function without arguments, by name."""

from functools import partial

import deadlock_core as dc
from deadlock_core import presets
from tests.compatibility.networks import (
    CLOSED,
    CLOSED_MESH,
    MESH,
    OPEN,
    PRESETS,
    TWO,
    TWO_SCHEDULES,
    changed,
)

# Two more approximations, dallery-frein and onvural-perros, gave wrong values in the release.
_WRONG = ("dallery-frein", "onvural-perros")
_TOO_LARGE = ("hospital_and_community", "geneva", "cactus")
_SMALL = {name: network for name, network in PRESETS.items() if name not in _TOO_LARGE}
_TARGET = dc.Target("turned_away", 0.4)
_GRAPH = {1: [2], 2: [1, 3], 3: [1, 2]}


def _distribution(network, **options):
    found = dc.deadlock_distribution(network, **options)
    times = (0.1, 1, 7.3, 100)
    return {
        "result": found,
        "cdf": found.cdf(times),
        "pdf": found.pdf(times),
        "one cdf": found.cdf(2.5),
        "quantile": found.quantile((0.05, 0.5, 0.99)),
    }


def _cycles(network):
    found = dc.deadlock_distribution(network)
    return {"later": found.cdf([1, 12], cycle=3), "envelope": found.envelope([20, 400])}


def _digraph(blocked):
    digraph = dc.state_digraph(TWO, blocked)
    return {
        "vertices": sorted(digraph.nodes),
        "edges": sorted(digraph.edges),
        "knots": [sorted(knot) for knot in dc.find_knots(digraph)],
        "sinkless": dc.has_sinkless_component(digraph),
    }


def load_dependent(routing, capacity):
    stations = [
        {"name": name, "service_rate": rate, "speeds": [1, 1.5], "capacity": capacity}
        for name, rate in zip("ABC", (3, 1, 2), strict=True)
    ]
    return dc.LoadDependentNetwork(stations=stations, population=4, routing=routing)


def _allocated(network, **options):
    allocation = dc.allocate_buffers(network, **options)
    return {
        "result": allocation,
        "capacities": [node.capacity for node in dc.apply_allocation(network, allocation).nodes],
    }


def _least_cost(allocation):
    """Allocations of equal cost may replace each other."""
    return {name: getattr(allocation, name) for name in ("method", "before", "cost", "lower_bound")}


def _time():
    for name, network in (_SMALL | OPEN | CLOSED | {"two schedules": TWO_SCHEDULES}).items():
        yield f"time: {name}", partial(dc.time_to_deadlock, network)
    yield "time: cactus", partial(dc.time_to_deadlock, changed(presets.cactus(), population=2))
    smaller = presets.hospital_and_community().with_value("Hospital.servers", 12)
    yield "time: smaller hospital", partial(dc.time_to_deadlock, smaller)
    mechanisms = {name: OPEN[name] for name in OPEN if name.startswith("pair")}
    for name, network in (_SMALL | mechanisms | {"rare": OPEN["rare"]}).items():
        yield f"distribution: {name}", partial(_distribution, network)
    yield "distribution: two schedules", partial(_distribution, TWO_SCHEDULES)
    for name in ("vacations", "shop"):
        yield f"cycles: {name}", partial(_cycles, PRESETS[name])
    yield "periods", lambda: dc.deadlock_distribution(presets.vacations()).periods(2)
    for name in ("baulking", "vacations"):
        network, discrete = PRESETS[name], {"method": "discrete", "step": 0.05}
        yield f"discrete time: {name}", partial(dc.time_to_deadlock, network, **discrete)
        yield f"discrete distribution: {name}", partial(_distribution, network, **discrete)
    for parameter, values in (
        ("A.service_rate", [1, 5, 20]),
        ("B.servers", [1, 3]),
        ("A.routing.B", [0, 0.5]),
        ("A.willingness", [0.2, 1]),
    ):
        yield f"sweep: {parameter}", partial(dc.sweep, TWO, parameter, values)
    yield "threshold", partial(dc.service_rate_threshold, presets.one_node(), "A")


def _long_run():
    for name, network in (_SMALL | OPEN | CLOSED).items():
        yield f"chain: {name}", partial(dc.steady_state, network, method="exact")
    for name, network in (("pair", TWO), ("mesh", MESH), ("closed mesh", CLOSED_MESH)):
        yield f"loop swaps: {name}", partial(dc.steady_state, network, method="exact", swap="loop")
    yield "auto: pair", partial(dc.steady_state, TWO)
    yield "auto: two nodes", partial(dc.steady_state, CLOSED["two nodes BAS"])
    for name, network in CLOSED.items():
        yield f"bounds: {name}", partial(dc.throughput_bounds, network)
        for method in dc.long_run_methods():
            if method.name not in _WRONG:
                solve = partial(dc.steady_state, network, method=method.name)
                yield f"{method.name}: {name}", solve
    yield (
        "methods",
        lambda: {method.name: {"kind": method.kind} for method in dc.long_run_methods()},
    )


def _other_models():
    yield "two stations", lambda: dc.solve_two_stations(presets.two_stations())
    yield "disciplines", lambda: dc.compare_disciplines(presets.two_stations())
    yield "classes", lambda: dc.solve_classes(presets.several_classes())
    star = [[0, 0.6, 0.4], [1, 0, 0], [1, 0, 0]]
    for name, routing, capacity in (("free", star, None), ("star", star, 2), ("shortest", None, 2)):
        model = load_dependent(routing, capacity)
        yield f"load-dependent: {name}", partial(dc.solve_load_dependent, model)


def _buffers():
    cactus = presets.cactus()
    for name, network in CLOSED.items():
        if name.startswith(("closed mesh", "full ring", "central server")):
            yield f"freedom: {name}", partial(dc.deadlock_freedom, network)
            yield f"cost: {name}", lambda network=network: _least_cost(dc.allocate_buffers(network))
    yield "freedom: cactus", lambda: {"free": dc.deadlock_freedom(cactus).deadlock_free}
    yield "freedom: more customers", partial(dc.deadlock_freedom, CLOSED_MESH, population=7)
    yield "allocation: cactus", partial(_allocated, cactus)
    yield "allocation: from scratch", partial(_allocated, cactus, population=9, from_scratch=True)
    priced = {"costs": {"A": 3, "B": 1, "C": 7}, "limits": {"B": 4}, "population": 7}
    yield "allocation: priced", partial(_allocated, CLOSED_MESH, **priced)
    yield "allocation: graph", lambda: _least_cost(dc.allocate_on_graph(_GRAPH, 5))
    yield "cactus cycles", partial(dc.cactus_cycles, cactus)


def _advice():
    wider = TWO.with_value("B.servers", 3)
    for swap in ("deadlock", "loop"):
        yield f"figures: {swap}", partial(dc.network_figures, TWO, swap=swap)
    yield "comparison", partial(dc.compare_networks, TWO, wider)
    yield "risk", partial(dc.deadlock_risk, TWO, 1.5)
    yield "ranking", partial(dc.rank_beds, TWO, by="blocked_beds")
    yield "fewest beds", partial(dc.fewest_beds, TWO, _TARGET)
    yield "most demand", partial(dc.most_demand, TWO, _TARGET)
    yield "longest stay", partial(dc.longest_stay, TWO, dc.Target("deadlock", 0.5, 2), units=["A"])


def _networks():
    for name in (*PRESETS, "two_stations", "several_classes"):
        yield f"preset: {name}", getattr(presets, name)
    yield "dictionary", TWO_SCHEDULES.to_dict
    yield "value", lambda: [TWO_SCHEDULES.value(name) for name in ("A.servers", "B.routing.A")]
    yield "shortcut", lambda: [dc.shortcut_applies(network) for network in _SMALL.values()]
    yield "digraph: knot", partial(_digraph, {"A": ["B", "B"], "B": ["A", "A"]})
    yield "digraph: no knot", partial(_digraph, {"A": ["B", None], "B": ["A", "A"]})


GROUPS = {
    "networks": dict(_networks()),
    "time": dict(_time()),
    "long_run": dict(_long_run()),
    "other_models": dict(_other_models()),
    "buffers": dict(_buffers()),
    "advice": dict(_advice()),
}
