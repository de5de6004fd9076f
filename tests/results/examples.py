"""An example of every type of result: exact and simulated, with markup in a node's name."""

import io
import warnings
from functools import cache

import deadlock_core as dc
from deadlock_core import Network, Node, Target, presets
from tests.records import hospital

NAME = "<i>A</i> & $x$"
OPEN = Network(
    nodes=[
        Node(name=NAME, arrival_rate=3, service_rate=2, servers=2, queue_capacity=1),
        Node(name="B", arrival_rate=1, service_rate=2, queue_capacity=1),
    ],
    routing=[[0, 0.5], [0.4, 0]],
)
RING = Network(
    nodes=[Node(name=name, service_rate=rate) for name, rate in ((NAME, 3), ("B", 1), ("C", 2))],
    routing=[[0, 1, 0], [0, 0, 1], [1, 0, 0]],
    population=3,
)
LOGNORMAL = Network(
    nodes=[dict(node) | {"service_shape": "lognormal", "service_cv": 1.5} for node in OPEN.nodes],
    routing=OPEN.routing,
)
LARGER = OPEN.with_value("B.servers", 2)
SIMULATED = {"method": "simulate", "effort": 0.002}
TARGET = Target("turned_away", 0.2)


@cache
def fitted():
    wards = {
        NAME: hospital.Ward(hospital.exponential(1), arrivals=2, beds=3, routes={"B": 0.5}),
        "B": hospital.Ward(hospital.exponential(1), beds=2),
    }
    rows = [hospital.HEADINGS, *hospital.rows_of(hospital.simulate(wards, 200))]
    with warnings.catch_warnings(action="ignore", category=dc.ReadingWarning):
        return dc.fit_network(io.StringIO("\n".join(map(",".join, rows))))


def _weekly():
    pattern = {"every": 2, "steps": [[0, 1], [1, 2]]}
    return dc.steady_state(OPEN.with_value("B.arrival_pattern", pattern), precision=0.1)


_QUESTIONS = {
    "time": lambda: dc.time_to_deadlock(OPEN, at=[1]),
    "time simulated": lambda: dc.time_to_deadlock(LOGNORMAL, method="auto", at=[1]),
    "distribution": lambda: dc.deadlock_distribution(OPEN),
    "envelope": lambda: dc.deadlock_distribution(presets.vacations()).envelope([5, 20, 40]),
    "sweep": lambda: dc.sweep(OPEN, f"{NAME}.routing.B", [0, 0.25, 0.5]),
    "sweep simulated": lambda: dc.sweep(LOGNORMAL, "B.queue_capacity", [0, 1], method="auto"),
    "grid": lambda: dc.sweep_grid(OPEN, f"{NAME}.servers", [1, 2, 3], "B.service_rate", [1, 2]),
    "grid simulated": lambda: dc.sweep_grid(
        LOGNORMAL, "B.servers", [1], "B.service_rate", [1, 2], method="auto"
    ),
    "sensitivity": lambda: dc.sensitivity(OPEN),
    "sensitivity simulated": lambda: dc.sensitivity(LOGNORMAL, ["B.servers"], method="auto"),
    "effect": lambda: example("sensitivity simulated").effects[0],
    "threshold": lambda: dc.service_rate_threshold(presets.one_node(), "A"),
    "simulation": lambda: dc.simulate(OPEN, runs=500),
    "simulation censored": lambda: dc.simulate(OPEN, runs=500, horizon=5),
    "trace": lambda: dc.trace(OPEN),
    "chain": lambda: dc.markov_chain(OPEN),
    "forecast": lambda: dc.forecast(OPEN, [1, 2, 4], runs=50, waits=[0.5]),
    "node forecast": lambda: example("forecast")[NAME],
    "steady": lambda: dc.steady_state(OPEN, waits=[0.5]),
    "steady simulated": lambda: dc.steady_state(OPEN, method="simulate", precision=0.1, waits=[1]),
    "steady approximate": lambda: dc.steady_state(
        RING.with_value("B.queue_capacity", 2), method="dallery-frein"
    ),
    "node": lambda: example("steady")[NAME],
    "node simulated": lambda: example("steady simulated")["B"],
    "waits": lambda: example("node simulated").waits_from[NAME],
    "cycle": lambda: _weekly()["B"].cycle,
    "bounds": lambda: dc.throughput_bounds(presets.throughput_ring()),
    "classes": lambda: dc.solve_classes(presets.several_classes()),
    "class": lambda: example("classes").rows[0],
    "figures": lambda: dc.network_figures(OPEN, wait=1),
    "figures simulated": lambda: dc.network_figures(OPEN, **SIMULATED),
    "outcomes": lambda: example("figures simulated")[NAME],
    "comparison": lambda: dc.compare_networks(OPEN, LARGER, **SIMULATED),
    "options": lambda: dc.compare_options(OPEN, {NAME: LARGER, "Closed": RING}),
    "option": lambda: example("options")[NAME],
    "bed curve": lambda: dc.bed_curve(OPEN, "B", [1, 2, 3], **SIMULATED),
    "ranking": lambda: dc.rank_beds(OPEN, **SIMULATED),
    "risk": lambda: dc.deadlock_risk(OPEN, 8, method="simulate", effort=0.003),
    "beds": lambda: dc.fewest_beds(OPEN, TARGET),
    "headroom": lambda: dc.most_demand(OPEN, TARGET),
    "freedom": lambda: dc.deadlock_freedom(RING),
    "allocation": lambda: dc.allocate_buffers(RING),
    "cactus": lambda: dc.cactus_cycles(RING),
    "placement": lambda: dc.place_buffers(RING, 3),
    "fit": fitted,
    "fit check": lambda: dc.check_fit(fitted()),
}
EXAMPLES = tuple(_QUESTIONS)


@cache
def example(name):
    return _QUESTIONS[name]()
