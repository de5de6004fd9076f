"""The simulator against Ciw, on more cores, on more nodes, and over longer runs."""

import tracemalloc

import ciw
import numpy as np

from benchmarks.measure import in_turns, report, seconds
from deadlock_core import Network, Node, presets
from deadlock_core.simulation.long_run import Experiment
from deadlock_core.simulation.replications import simulate
from deadlock_core.simulation.tracing import trace
from tests.simulation.ciw_model import ciw_network, ciw_times_to_deadlock

RUNS = 100_000
CIW_RUNS = 300


def against_ciw(claim: str, network: Network, target: float) -> None:
    simulate(network, runs=10)
    own, other = in_turns(
        lambda: simulate(network, runs=RUNS, workers=1),
        lambda: ciw_times_to_deadlock(network, CIW_RUNS),
    )
    ours, theirs = RUNS / own, CIW_RUNS / other
    detail = f"{ours:,.0f} against {theirs:,.0f} runs a second"
    report(f"{claim}, times as fast as Ciw", ours / theirs, detail, at_least=target)


def with_lognormal_service(network: Network) -> Network:
    for name in network.names:
        network = network.with_value(f"{name}.service_shape", "lognormal")
        network = network.with_value(f"{name}.service_cv", 0.5)
    return network


def two_cores() -> None:
    def on(workers: int) -> None:
        simulate(presets.two_node(), runs=10 * RUNS, workers=workers)

    one, two = in_turns(lambda: on(1), lambda: on(2))
    report("Two cores, times as fast as one", one / two, f"{one:.2f} s, {two:.2f} s", at_least=1.7)


def ring(size: int) -> Network:
    """Busy nodes, with blocking, in which deadlock is out of reach."""
    node = {"arrival_rate": 1.5, "service_rate": 1, "servers": 4, "queue_capacity": 4}
    return Network(
        nodes=[Node(name=f"N{index}", **node) for index in range(size)],
        routing=(0.5 * np.roll(np.eye(size), 1, axis=1)).tolist(),
    )


def cost_of_an_event() -> None:
    def cost(network: Network) -> float:
        events = simulate(network, runs=1, max_events=5_000_000).events
        return seconds(lambda: simulate(network, runs=1, max_events=events)) / events

    small, large = cost(ring(10)), cost(ring(100))
    detail = f"{small * 1e9:.0f} ns, {large * 1e9:.0f} ns"
    report("Cost of an event, 100 nodes over 10", large / small, detail, at_most=2)


def memory() -> None:
    def peak(events: int) -> int:
        tracemalloc.start()
        simulate(network, runs=1, max_events=events)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    network = ring(10)
    short, long = peak(200_000), peak(20_000_000)
    detail = f"{short:,} and {long:,} bytes"
    report(
        "Peak memory of a run 100 times as long, over the short", long / short, detail, at_most=1.5
    )


def geneva() -> None:
    # Ciw has no swaps. It is timed on runs that end before its first deadlock, which would idle it.
    network, model = presets.geneva(), ciw_network(presets.geneva())
    seeds = []
    for seed in range(20):
        ciw.seed(seed)
        run = ciw.Simulation(model, deadlock_detector=ciw.deadlock.StateDigraph())
        run.simulate_until_max_time(500)
        if not run.deadlock_detector.detect_deadlock():
            seeds.append(seed)

    def in_ciw() -> None:
        for seed in seeds:
            ciw.seed(seed)
            ciw.Simulation(model).simulate_until_max_time(500)

    def here() -> None:
        Experiment(network, swap="loop", seed=0, paired=False).replicate(8, 175_000, workers=1)

    here()
    # With its warm-up, each of our runs takes 200,000 hours.
    own, other = in_turns(here, in_ciw)
    ours, theirs = 8 * 200_000 / own, 500 * len(seeds) / other
    detail = f"{ours:,.0f} against {theirs:,.0f} simulated hours a second, on one core"
    report("Geneva's long run, times as fast as Ciw", ours / theirs, detail, at_least=600)


def forty_servers() -> None:
    node = {"arrival_rate": 10, "service_rate": 1, "servers": 20, "queue_capacity": 2}
    network = Network(
        nodes=[Node(name=name, **node) for name in "AB"], routing=[[0, 0.9], [0.9, 0]]
    )
    detail = f"{len(trace(network).frames)} frames"
    report("Seconds to trace 40 servers", seconds(lambda: trace(network)), detail, at_most=0.5)


def main() -> None:
    against_ciw("Replications of the two-node base case", presets.two_node(), 2000)
    against_ciw("The same with lognormal service", with_lognormal_service(presets.two_node()), 250)
    two_cores()
    cost_of_an_event()
    memory()
    geneva()
    forty_servers()


if __name__ == "__main__":
    main()
