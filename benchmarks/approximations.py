"""The errors of the approximations on seeded random networks: the table in docs/approximations.md.

python -m benchmarks.approximations [--networks N] [--only TEXT]
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.random import Generator

from benchmarks import approximations_networks as draw
from deadlock_core import Network
from deadlock_core.closed.approximate import APPROXIMATIONS
from deadlock_core.errors import AccuracyError
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.results.long_run import SteadyState
from deadlock_core.simulation.long_run import simulate_long_run

METHODS = {method.name: method for method in APPROXIMATIONS}


@dataclass(frozen=True)
class Case:
    """A method, a family of networks within its scope, and what the survey says of its errors."""

    method: str
    family: str
    draw: Callable[[Generator], Network]
    reported: str


CASES = (
    Case(
        "akyildiz-throughput",
        "deadlock-free",
        draw.deadlock_free,
        "145 of over 200 under 1%; up to 25%",
    ),
    Case(
        "akyildiz-throughput",
        "deadlock-free, cv 0.5 to 2",
        partial(draw.deadlock_free, cvs=(0.5, 2)),
        "under 10%",
    ),
    Case(
        "onvural-perros", "finite rings, BAS", partial(draw.finite_ring, blocking="BAS"), "under 5%"
    ),
    Case(
        "onvural-perros",
        "finite rings, BBS-SO",
        partial(draw.finite_ring, blocking="BBS-SO"),
        "better than under BAS",
    ),
    Case("akyildiz-queue-lengths", "deadlock-free", draw.deadlock_free, "counts up to 20%"),
    Case(
        "dallery-frein",
        "open-ended rings",
        partial(draw.open_ended_ring, blocking="BAS"),
        "mean 4.2%, up to 20%",
    ),
    Case("perros-nilsson-liu", "partly finite", draw.partly_finite, "under 1%"),
    Case(
        "suri-diehl",
        "open-ended rings of 3, BAS",
        partial(draw.open_ended_ring, blocking="BAS", sizes=[3]),
        "none",
    ),
    Case(
        "suri-diehl",
        "open-ended rings of 3, BBS-SO",
        partial(draw.open_ended_ring, blocking="BBS-SO", sizes=[3]),
        "57% under 1%; up to 7%",
    ),
    Case(
        "suri-diehl",
        "open-ended rings of 4 or 5, BAS",
        partial(draw.open_ended_ring, blocking="BAS", sizes=[4, 5]),
        "none",
    ),
    Case(
        "suri-diehl",
        "open-ended rings of 4 or 5, BBS-SO",
        partial(draw.open_ended_ring, blocking="BBS-SO", sizes=[4, 5]),
        "none",
    ),
    Case("yao-buzacott", "reversible, cv 0.5 to 2", draw.reversible, '"good"'),
    Case("kouvatsos-xenios", "RS-RD", draw.repeating, '"fairly accurate"'),
    Case(
        "kouvatsos-xenios",
        "RS-RD, cv 1 to 2",
        partial(draw.repeating, cvs=(1, 2)),
        '"fairly accurate"',
    ),
)


@dataclass
class Errors:
    """Errors in per cent, and seconds of processor time."""

    throughputs: list[float] = field(default_factory=list)
    """For each network, the relative error at its worst node."""
    counts: list[float] = field(default_factory=list)
    """For each node, the relative error of its mean count."""
    seconds: list[float] = field(default_factory=list)
    failures: int = 0

    def add(self, found: SteadyState, truth: SteadyState) -> None:
        """Compare one answer with the truth."""
        pairs = list(zip(found.nodes, truth.nodes, strict=True))
        self.throughputs.append(max(_error(own.throughput, true.throughput) for own, true in pairs))
        self.counts += [
            _error(own.mean_customers, true.mean_customers)
            for own, true in pairs
            if own.mean_customers is not None and true.mean_customers is not None
        ]


def _error(found: float, truth: float) -> float:
    return 100 * abs(found / truth - 1)


def truth_of(network: Network, seed: int) -> SteadyState:
    """The exact long run, or a long simulation where service is not exponential."""
    if all(node.service_shape == "exponential" for node in network.nodes):
        return solve_exact(network)
    return simulate_long_run(network, seed=seed, precision=0.007, workers=1)


def measure(case: Case, networks: int) -> Errors:
    """Run a method on the first seeds of its family."""
    errors = Errors()
    for seed in range(networks):
        network = case.draw(np.random.default_rng(seed))
        start = time.process_time()
        try:
            found = METHODS[case.method].solve(network)
        except AccuracyError:
            errors.failures += 1
            continue
        errors.seconds.append(time.process_time() - start)
        errors.add(found, truth_of(network, seed))
    return errors


def _row(case: Case, errors: Errors) -> str:
    def spread(values: list[float]) -> str:
        return f"{np.median(values):.1f} / {max(values):.1f}" if values else ""

    cells = (
        f"`{case.method}`",
        case.family + (f" ({errors.failures} did not converge)" if errors.failures else ""),
        spread(errors.throughputs),
        f"{np.mean(np.array(errors.throughputs) < 1):.0%}",
        spread(errors.counts),
        f"{1000 * np.median(errors.seconds):.1f}",
        case.reported,
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=200, help="networks for each row")
    parser.add_argument("--only", default="", help="the rows whose method or family has this text")
    options = parser.parse_args()
    print("| Method | Networks | Throughput | Within 1% | Mean counts | ms | The survey reports |")
    print("|---|---|--:|--:|--:|--:|---|")
    for case in CASES:
        if options.only in f"{case.method} {case.family}":
            print(_row(case, measure(case, options.networks)), flush=True)


if __name__ == "__main__":
    main()
