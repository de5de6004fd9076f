"""Splitting: its time on Geneva and on 90 units, and with --coverage its bias and coverage.

`--against "COMMAND {}"` sets it against another program, which gets Geneva's file in place of {}
and prints JSON with its `relative_se` and `cpu_seconds`.
"""

import argparse
import json
import shlex
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import report
from deadlock_core import (
    AccuracyError,
    Network,
    deadlock_distribution,
    presets,
    simulate,
    time_to_deadlock,
)
from deadlock_core.simulation.splitting.chance import chance_by
from deadlock_core.simulation.splitting.question import Question
from deadlock_core.simulation.workers import Workers
from tests.scope.questions import OPEN
from tests.scope.variations import variations

REFERENCE = Path(__file__).parents[1] / "tests" / "data" / "rare.json"
RUNS, TURNS = 200, 6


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


def processor_seconds(network: Network, seed: int) -> tuple[float, str]:
    """The processor time of an estimate, and what it was."""
    start = time.process_time()
    found = time_to_deadlock(network, method="splitting", seed=seed, workers=1)
    seconds, error = time.process_time() - start, found.standard_error / found.mean
    return seconds, f"{found.mean:.3g} ± {error:.1%} in {seconds:.1f} s"


def mean_of(estimates: list[tuple[float, str]]) -> tuple[float, str]:
    seconds, figures = zip(*estimates, strict=True)
    return float(np.mean(seconds)), ", ".join(figures)


def geneva_twice(turn: int) -> list[tuple[float, str]]:
    """Geneva takes turns with what it is set against, since the speed of a machine may drift."""
    return [processor_seconds(presets.geneva(), seed) for seed in (2 * turn, 2 * turn + 1)]


def against_another(command: str) -> None:
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "geneva.json")
        file.write_text(json.dumps(json.loads(REFERENCE.read_text())["cases"][-1]["network"]))
        for turn in range(TURNS):
            ours += geneva_twice(turn)
            other = json.loads(subprocess.check_output(shlex.split(command.format(file))))
            theirs.append(other["cpu_seconds"] * max(1, other["relative_se"] / 0.1) ** 2)
    own, others = mean_of(ours)[0], float(np.mean(theirs))
    detail = f"{own:.1f} s against {others:.1f} s"
    report("Geneva over the other program's time to 10%", own / others, detail, at_most=1 / 3)


def speed() -> None:
    ones, tens = [], []
    for turn in range(TURNS):
        ones += geneva_twice(turn)
        tens.append(processor_seconds(ring_of_hospitals(10), turn))
    geneva, figures = mean_of(ones)
    report("Geneva, in processor seconds", geneva, figures)
    large, figures = mean_of(tens)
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


def knot_shares(networks: list[Network]) -> None:
    """Whether each knot's interval holds its probability, and what the knots left out hold."""
    held, missed = [], []
    for seed, network in enumerate(networks):
        exact = {knot.nodes: knot.probability for knot in time_to_deadlock(network).knots}
        found = time_to_deadlock(network, method="splitting", seed=seed, workers=1)
        pairs = zip(found.knots, found.knot_intervals, strict=True)
        held += [low <= exact.pop(knot.nodes) <= high for knot, (low, high) in pairs]
        missed.append(sum(exact.values()))
    detail = f"{len(held)} knots; those left out held at most {max(missed):.1%}"
    report("Coverage of a knot's share", np.mean(held), detail, at_least=0.92)


def early_chances(networks: list[Network]) -> None:
    """The chance of deadlock within a few stays, which is split from the start."""
    held = []
    for seed, network in enumerate(networks):
        horizon = (2, 5, 20)[seed % 3]
        found = chance_by(Question(network, seed, horizon), Workers(1))
        held.append(found.low <= deadlock_distribution(network).cdf(horizon) <= found.high)
    report("Coverage of an early chance", np.mean(held), f"{len(held)} runs", at_least=0.92)


def every_field() -> None:
    """Each field and shape in turn, where deadlock is common enough for plain simulation."""
    light = OPEN.with_value("A.arrival_rate", 1.2).with_value("B.arrival_rate", 0.3)
    gaps = []
    for seed, case in enumerate(one for one in variations(light) if one.after.blocking == "BAS"):
        split = time_to_deadlock(case.after, method="splitting", seed=seed, workers=1)
        plain = simulate(case.after, runs=600, seed=seed, workers=1, max_events=10**7)
        gaps.append(
            (split.mean - plain.mean) / np.hypot(split.standard_error, plain.standard_error)
        )
    detail = f"{len(gaps)} networks, with a mean gap of {np.mean(gaps):.2f}"
    report(
        "Widest gap to plain simulation, in standard errors",
        np.abs(gaps).max(),
        detail,
        at_most=3.5,
    )


def accuracy() -> None:
    networks = [seeded_network(seed) for seed in range(RUNS)]
    held = trials("seeded networks", [(one, time_to_deadlock(one).mean) for one in networks])
    report("Coverage on seeded networks", np.mean(held), f"{len(held)} runs", at_least=0.92)
    held = []
    for case in json.loads(REFERENCE.read_text())["cases"]:
        known = [(Network.from_dict(case["network"]), case["expect"]["mean"])]
        if "relative_standard_error" in case:  # That mean is itself an estimate.
            trials(case["name"], known * 10)
        else:
            held += trials(case["name"], known * (RUNS // 5))
    report("Coverage on reference networks", np.mean(held), f"{len(held)} runs", at_least=0.92)
    knot_shares(networks)
    early_chances(networks)
    every_field()


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--coverage", action="store_true")
    parser.add_argument("--against")
    options = parser.parse_args()
    processor_seconds(seeded_network(0), 0)  # This loads the kernels.
    if options.against:
        against_another(options.against)
    else:
        accuracy() if options.coverage else speed()
