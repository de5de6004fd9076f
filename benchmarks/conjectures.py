"""Tries Conjectures 1 to 4 and Lemma 9 of Onvural (1990) against the exact chain.

python -m benchmarks.conjectures [--networks N]

It prints the table in docs/approximations.md, and the smallest counter-example to each claim.
"""

import argparse
import json
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from benchmarks.approximations_networks import build, mesh_routing, ring_routing
from deadlock_core import Network
from deadlock_core.buffers.freedom import deadlock_freedom
from deadlock_core.closed.approximate import throughput_bounds
from deadlock_core.closed.product_form import unlimited_throughputs
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.results.long_run import SteadyState

SLACK = 1e-8
Curve = dict[int, SteadyState]
"""The exact long run at each population."""


def places(network: Network) -> int:
    """The total capacity."""
    return sum(node.capacity for node in network.nodes)


def curve_of(network: Network, most: int) -> Curve:
    """The long run with 1 to `most` customers."""
    return {k: solve_exact(network.with_value("population", k)) for k in range(1, most + 1)}


def blocking_never_helps(network: Network, curve: Curve) -> bool:
    """Conjecture 1."""
    unlimited = unlimited_throughputs(network, max(curve))
    return all(found.throughput <= unlimited[k] * (1 + SLACK) for k, found in curve.items())


def _steps(curve: Curve):
    for fewer, more in pairwise(curve.values()):
        yield from zip(fewer.nodes, more.nodes, strict=True)


def emptiness_never_rises(_: Network, curve: Curve) -> bool:
    """Conjecture 2."""
    return all(more.distribution[0] <= few.distribution[0] + SLACK for few, more in _steps(curve))


def blocking_never_falls(_: Network, curve: Curve) -> bool:
    """Conjecture 3."""
    return all(more.mean_blocked >= few.mean_blocked - SLACK for few, more in _steps(curve))


def holes_mirror_customers(network: Network, curve: Curve) -> bool:
    """Conjecture 4, wherever neither population can deadlock."""
    return all(
        abs(found.throughput / curve[places(network) - k].throughput - 1) <= SLACK
        for k, found in curve.items()
        if places(network) - k in curve
    )


def peak_is_within_bounds(network: Network, curve: Curve) -> bool:
    """The first half of Lemma 9."""
    bounds, peak = throughput_bounds(network), max(found.throughput for found in curve.values())
    return bounds.lower * (1 - SLACK) <= peak <= bounds.upper * (1 + SLACK)


def peak_population_is_within_bounds(network: Network, curve: Curve) -> bool:
    """The second half of Lemma 9."""
    bounds, peak = throughput_bounds(network), max(found.throughput for found in curve.values())
    allowed = range(bounds.least_population, bounds.most_population + 1)
    return any(curve[k].throughput >= peak * (1 - SLACK) for k in allowed)


Claim = Callable[[Network, Curve], bool]
CONJECTURES: dict[str, Claim] = {
    "Conjecture 1": blocking_never_helps,
    "Conjecture 2": emptiness_never_rises,
    "Conjecture 3": blocking_never_falls,
}
LEMMA: dict[str, Claim] = {
    "Lemma 9, throughput": peak_is_within_bounds,
    "Lemma 9, population": peak_population_is_within_bounds,
}
FAMILIES = (
    # Whether they are rings, the mechanism, whether swaps are allowed, and the claims to try.
    ("rings", True, "BAS", True, CONJECTURES | LEMMA),
    ("meshes, while deadlock-free", False, "BAS", False, CONJECTURES),
    ("meshes, with swaps", False, "BAS", True, CONJECTURES | LEMMA),
    ("rings", True, "BBS-SO", False, {"Conjecture 4": holes_mirror_customers}),
    ("meshes", False, "BBS-SO", False, {"Conjecture 4": holes_mirror_customers}),
)


def draw(rng: Generator, is_ring: bool, blocking: str) -> Network:
    """3 or 4 nodes of 1 to 4 places. A mesh has at least one route more than a ring."""
    size = int(rng.integers(3, 5))
    routing = ring_routing(size)
    while not is_ring and np.count_nonzero(routing) == size:
        routing = mesh_routing(rng, size)
    return build(rng, routing, rng.integers(1, 5, size).tolist(), blocking=blocking)


def main() -> None:
    """Print the table and the counter-examples."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=200, help="networks for each row")
    count = parser.parse_args().networks
    examples = []
    print("| Claim | Networks | Counter-examples |\n|---|---|--:|")
    for family, is_ring, blocking, swaps, claims in FAMILIES:
        failures: dict[str, list[Network]] = {name: [] for name in claims}
        for seed in range(count):
            network = draw(np.random.default_rng(seed), is_ring, blocking)
            most = places(network) if swaps else deadlock_freedom(network).largest_safe_population
            curve = curve_of(network, most)
            for name, holds in claims.items():
                if not holds(network, curve):
                    failures[name].append(network)
        for name, failed in failures.items():
            print(f"| {name} | {blocking} {family} | {len(failed)} of {count} |", flush=True)
            if failed:
                smallest = json.dumps(min(failed, key=places).to_dict())
                examples.append(f"{name}, {blocking} {family}: {smallest}")
    print("", *examples, sep="\n")


if __name__ == "__main__":
    main()
