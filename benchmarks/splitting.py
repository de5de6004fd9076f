"""Splitting: its time on Geneva and on 90 units, and with --coverage its bias and coverage."""

import json
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import report
from deadlock_core import AccuracyError, Network, presets, time_to_deadlock

REFERENCE = Path(__file__).parents[1] / "tests" / "data" / "rare.json"
RUNS = 200


def ring_of_hospitals(count: int) -> Network:
    """Copies of Geneva, each of which sends 2% of those who leave unit H to unit B of the next."""
    one = presets.geneva().to_dict()
    size = len(one["nodes"])
    routing = np.kron(np.eye(count), one["routing"])
    for copy in range(count):
        routing[copy * size + 7, (copy + 1) % count * size + 1] = 0.02
    nodes = [
        node | {"name": f"{node['name']} {copy}"} for copy in range(count) for node in one["nodes"]
    ]
    return Network.from_dict(one | {"nodes": nodes, "routing": routing.tolist()})


def seeded_network(seed: int) -> Network:
    """Two or three lightly loaded nodes with any routes: a rare deadlock that the chain solves."""
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 4))
    routing = random.random((size, size)) * (random.random((size, size)) < 0.4)
    routing += 0.5 * np.roll(np.eye(size), 1, axis=1)
    routing *= random.uniform(0.1, 0.5, (size, 1)) / routing.sum(axis=1, keepdims=True)
    nodes = [
        {
            "name": name,
            "arrival_rate": random.uniform(0.1, 0.6),
            "service_rate": random.uniform(0.5, 2),
            "servers": int(random.integers(2, 4)),
            "queue_capacity": int(random.integers(0, 3)),
        }
        for name in "ABC"[:size]
    ]
    return Network(nodes=nodes, routing=routing.tolist())


def processor_seconds(network: Network, seeds: range) -> tuple[float, str]:
    """The mean processor time of an estimate, and what the estimates were."""
    start = time.process_time()
    found = [time_to_deadlock(network, method="splitting", seed=seed, workers=1) for seed in seeds]
    figures = ", ".join(f"{one.mean:.3g} ± {one.standard_error / one.mean:.1%}" for one in found)
    return (time.process_time() - start) / len(seeds), figures


def speed() -> None:
    processor_seconds(seeded_network(0), range(1))
    geneva, figures = processor_seconds(presets.geneva(), range(2))
    report("Geneva, in processor seconds", geneva, figures)
    large, figures = processor_seconds(ring_of_hospitals(10), range(1))
    report("90 units over Geneva", large / geneva, f"{large:.1f} s; {figures}", at_most=15)


def trials(name: str, cases: list[tuple[Network, float]]) -> list[bool]:
    """Whether each interval holds the true mean. A refusal counts as a miss."""
    ratios, held = [], []
    for seed, (network, truth) in enumerate(cases):
        try:
            found = time_to_deadlock(network, method="splitting", seed=seed, workers=1)
        except AccuracyError:
            held.append(False)
            continue
        ratios.append(found.mean / truth)
        held.append(found.interval[0] <= truth <= found.interval[1])
    error = np.std(ratios, ddof=1) / len(ratios) ** 0.5
    detail = f"± {error:.3f}; of {len(cases)}, {len(ratios)} answered and {sum(held)} held"
    report(f"Estimate over truth, {name}", np.mean(ratios), detail)
    return held


def accuracy() -> None:
    seeded = [(one, time_to_deadlock(one).mean) for one in map(seeded_network, range(RUNS // 2))]
    cases = json.loads(REFERENCE.read_text())["cases"][:4]
    known = [(Network.from_dict(case["network"]), case["expect"]["mean"]) for case in cases]
    held = trials("seeded networks", seeded) + trials("reference networks", known * (RUNS // 8))
    report("Coverage", np.mean(held), f"{len(held)} runs", at_least=0.92)


if __name__ == "__main__":
    accuracy() if "--coverage" in sys.argv else speed()
