"""Use at ten times the usual size: a hospital of 90 units, and 1,000 customers in a ring."""

import resource
from collections.abc import Callable

import numpy as np

from benchmarks.measure import report, seconds
from deadlock_core import (
    Network,
    Target,
    closed_ring,
    deadlock_risk,
    fewest_beds,
    network_figures,
    presets,
    rank_beds,
    simulate,
    steady_state,
)

_SITES = 10
_TRANSFERRED = 0.05
_HOURS_IN_A_YEAR = 8_760


def hospital_group() -> Network:
    """Ten copies of Geneva, each of which sends a twentieth of its moves to the next."""
    site = presets.geneva()
    between = (1 - _TRANSFERRED) * np.eye(_SITES) + _TRANSFERRED * np.roll(np.eye(_SITES), 1, 1)
    nodes = [
        dict(node) | {"name": f"{node.name}{copy}"} for copy in range(_SITES) for node in site.nodes
    ]
    return Network(nodes=nodes, routing=np.kron(between, site.routing).tolist())


def measure(task: str, work: Callable[[], str]) -> None:
    details = []
    taken = seconds(lambda: details.append(work()), repeats=1)
    report(f"Seconds for {task}", taken, details[0])


def long_run(network: Network, method: str = "auto") -> str:
    found = steady_state(network, method=method)
    return f"{found.method}, throughput {found.throughput:.4g}; {found.note or 'no note'}"


def best_bed(network: Network) -> str:
    effects = rank_beds(network).effects
    width = np.median([e.change.turned_away.high - e.change.turned_away.low for e in effects])
    first = effects[0]
    return f"{first.unit} is first, tied with {len(first.tied_with)}; median interval {width:.2g}"


def least_beds(network: Network) -> str:
    plan = fewest_beds(network, Target("turned_away", 0.05), max_beds=1000)
    return f"{plan.status}, {plan.total} beds, {plan.tried} tried"


def main() -> None:
    group, small = hospital_group(), presets.two_node()
    for method in ("exact", "simulate"):  # compiles the kernels
        steady_state(small, method=method)
    simulate(small, runs=10)
    rank_beds(small, method="simulate", effort=0.01)
    measure("the long run of 90 units", lambda: long_run(group))
    measure("10,000 runs of 90 units", lambda: f"{simulate(group).events:,} events")
    measure(
        "the figures of 90 units", lambda: f"{network_figures(group).turned_away.value:.1%} lost"
    )
    measure(
        "a year's risk at 90 units", lambda: f"{deadlock_risk(group, _HOURS_IN_A_YEAR).runs} runs"
    )
    measure("ranking 90 units", lambda: best_bed(group))
    measure("the fewest beds at 90 units", lambda: least_beds(group))
    for size, capacity in ((3, 400), (10, 120)):
        ring = closed_ring([1 + node / 4 for node in range(size)], [capacity] * size, 1000)
        measure(f"1,000 customers in a ring of {size}", lambda ring=ring: long_run(ring))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    report("Peak megabytes", peak, "of the whole process")


if __name__ == "__main__":
    main()
