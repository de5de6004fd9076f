"""How often the 95% intervals of long runs and forecasts hold the true value, over many seeds."""

import argparse
import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import report
from deadlock_core import Network, closed_ring, forecast, presets, steady_state
from deadlock_core.simulation.long_run import simulate_long_run

Truth = dict[tuple[int, str], float]
"""By the index of a node and the name of a measure."""
PRECISION = 0.1


def one_node(**fields: object) -> Network:
    return Network(nodes=[{"name": "A", "service_rate": 1, **fields}], routing=[[0]])


def from_the_chain(network: Network) -> tuple[Network, Truth]:
    names = ("throughput", "mean_customers", "mean_blocked", "turned_away")
    nodes = steady_state(network, method="exact").nodes
    return network, {
        (index, name): getattr(node, name)
        for index, node in enumerate(nodes)
        for name in names
        if getattr(node, name)
    }


def single_server(load: float, cv: float) -> tuple[Network, Truth]:
    """Pollaczek and Khinchine."""
    network = one_node(arrival_rate=load, queue_capacity=None, service_shape="gamma", service_cv=cv)
    wait = load * (1 + cv**2) / 2 / (1 - load)
    truth = {"mean_wait": wait, "mean_customers": load * (wait + 1), "chance_of_waiting": load}
    return network, {(0, name): value for name, value in truth.items()}


def erlang_a() -> tuple[Network, Truth]:
    present = np.arange(200)
    listed = np.maximum(present - 10, 0)
    weights = np.cumprod([1, *(8 / (np.minimum(present, 10) + listed / 2)[1:])])
    mean = float(weights @ listed / weights.sum())
    network = one_node(arrival_rate=8, servers=10, waiting_list=None, patience=2)
    return network, {(0, "mean_listed"): mean, (0, "gave_up"): mean / 2 / 8}


def long_runs() -> dict[str, tuple[Network, Truth]]:
    return {
        "Two nodes": from_the_chain(presets.two_node()),
        "A closed ring": from_the_chain(closed_ring([1, 2, 3], [2, 2, 2], 4)),
        "Rare losses": from_the_chain(one_node(arrival_rate=5, servers=14)),
        "M/M/1 at 70%": single_server(0.7, 1),
        "M/G/1 with a cv of 2": single_server(0.4, 2),
        "Erlang A": erlang_a(),
    }


def trials(seed: int, cases: dict[str, tuple[Network, Truth]]) -> Iterator[tuple[str, bool]]:
    for case, (network, truth) in cases.items():
        nodes = simulate_long_run(network, seed=seed, precision=PRECISION, workers=1).nodes
        for (index, name), value in truth.items():
            yield case, abs(getattr(nodes[index], name) - value) <= nodes[index].margins[name]
    # Unlimited beds hold a Poisson number, whose mean rises toward the load.
    times = (0.1, 2)
    ahead = forecast(one_node(arrival_rate=3, servers=None), times, runs=40, seed=seed, workers=1)
    (node,) = ahead.nodes
    for time, mean, margin in zip(
        times, node.mean_customers, node.margins["mean_customers"], strict=True
    ):
        yield "A forecast of 40 runs", abs(mean - 3 * (1 - math.exp(-time))) <= margin


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000)
    cases = long_runs()
    held: dict[str, Counter[bool]] = defaultdict(Counter)
    for seed in range(parser.parse_args().seeds):
        for case, holds in trials(seed, cases):
            held[case][bool(holds)] += 1
    for case, counts in held.items():
        report(case, 100 * counts[True] / counts.total(), f"% of {counts.total():,} intervals")
    pooled = sum(held.values(), Counter())
    detail = f"% of {pooled.total():,} intervals"
    report("All together", 100 * pooled[True] / pooled.total(), detail, at_least=94)


if __name__ == "__main__":
    main()
