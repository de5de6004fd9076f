"""A network's totals, such as all its blocked beds: from its chain, or from independent runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from deadlock_core.advice.pooling import pooled_nodes
from deadlock_core.advice.work import SECOND, Work
from deadlock_core.compiled import Floats
from deadlock_core.errors import AccuracyError, TooLargeError, UnsupportedError
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.markov.stability import require_long_run
from deadlock_core.model.network import Network
from deadlock_core.model.routing import routing_graph
from deadlock_core.model.structure import visited_nodes, why_never
from deadlock_core.model.traffic import demand, event_rate
from deadlock_core.progress import portion
from deadlock_core.results.estimate import Sample
from deadlock_core.results.long_run import NodeMeasures, SteadyState
from deadlock_core.simulation.long_run import RUNS, replicate_long_run, simulate_long_run
from deadlock_core.simulation.setup import event_cost
from deadlock_core.simulation.warm_up import slowest_stay

_STAYS_PER_RUN = 70
"""The shortest run, in mean stays at the slowest node. Its warm-up, a seventh, is ten stays."""
_PILOT_PRECISION = 0.02
_EVENTS_PER_STATE_AND_NODE = 30
_EVENTS_TO_SET_UP = 10_000
_LONGEST_PILOT = 8 * SECOND
_FEWEST_RUNS = 8
_MOST_OVERRUN = 20
"""A run may take this multiple of the events that the traffic equations predict.

They leave out repeated services, and those of the customers present at the start.
"""


@dataclass(frozen=True)
class Totals:
    """The long run of one network, with a sample for each estimate of `Figures`, by name."""

    samples: dict[str, Sample]
    nodes: tuple[NodeMeasures, ...]
    simulated_time: float | None = None
    note: str | None = None


def exact_totals(network: Network, work: Work) -> Totals | None:
    """The exact totals, or None if they are to be simulated."""
    require_long_run(network)
    if work.method == "simulate":
        return None
    try:
        state = solve_exact(network, swap=work.swap, max_states=work.max_states)
    except (TooLargeError, UnsupportedError, AccuracyError):
        if work.method == "exact":
            raise
        work.spent += failed_chain_cost(network, work)
        return None
    work.spent += chain_cost(network, state.states or 0)
    return Totals(_samples(network, [state]), state.nodes, note=state.note)


def chain_cost(network: Network, states: int) -> float:
    """The work of building and solving a chain."""
    return 4 * _EVENTS_TO_SET_UP + _EVENTS_PER_STATE_AND_NODE * states * len(network.nodes)


def failed_chain_cost(network: Network, work: Work) -> float:
    """The work of finding that a chain is too large. It is little if the capacities show that."""
    levels = math.prod((node.capacity or math.inf) + 1.0 for node in network.nodes)
    return _EVENTS_TO_SET_UP if levels > work.max_states else SECOND / 20


def sufficient_length(network: Network, work: Work) -> tuple[float, str | None]:
    """A run length at which the start no longer biases the means, and any warning about it.

    It comes from a pilot simulation, which raises UnstableError if a queue grows without end.
    """
    rate = _work_rate(network)
    # The simulator doubles its runs, and stops when the next doubling might not fit its budget.
    needed = min(5 * RUNS * _least_length(network) * rate, _LONGEST_PILOT * max(work.effort, 1))
    budget = max(needed, work.allowance(1), SECOND / 10)
    work.spent += budget
    state = simulate_long_run(
        network,
        swap=work.swap,
        seed=work.seed,
        precision=_PILOT_PRECISION,
        max_events=int(budget / event_cost(network)),
    )
    time = state.simulated_time or 0.0
    work.spent += min(time * rate * 8 / 7 + RUNS * _EVENTS_TO_SET_UP - budget, 0)
    return time / RUNS, state.note


def replicated_totals(
    network: Network, work: Work, length: float, seed: int, runs: int = RUNS
) -> Totals:
    """The totals of `runs` independent runs, each measured for the time `length`."""
    cost = runs * (length * _work_rate(network) * 8 / 7 + _EVENTS_TO_SET_UP)
    most = int(max(_MOST_OVERRUN * cost, _LONGEST_PILOT) / event_cost(network))
    states = replicate_long_run(
        network, replications=runs, length=length, swap=work.swap, seed=seed, max_events=most
    )
    work.spent += cost
    time = sum(state.simulated_time or 0.0 for state in states)
    return Totals(_samples(network, states), pooled_nodes(states), time)


def simulated_totals(network: Network, work: Work, events: float, seed: int) -> Totals:
    """The totals of runs of a sufficient length, made longer if a budget of `events` allows."""
    with portion(0, 0.3):
        length, note = sufficient_length(network, work)
    with portion(0.3, 1):
        totals = replicated_totals(network, work, max(length, length_for([network], events)), seed)
    return replace(totals, note=note)


def screening_totals(network: Network, work: Work, events: float) -> Totals:
    """Rough totals from a few short runs, to steer a search. They are never shown."""
    length = max(_least_length(network), length_for([network], events, _FEWEST_RUNS))
    may_grow = any(node.capacity is None for node in network.nodes)
    may_be_refused = RUNS * _least_length(network) * _work_rate(network) > _LONGEST_PILOT
    if may_grow or may_be_refused:
        length = max(length, sufficient_length(network, work)[0])
    return replicated_totals(network, work, length, work.seed, _FEWEST_RUNS)


def length_for(networks: Sequence[Network], events: float, runs: int = RUNS) -> float:
    """The run length at which `runs` runs of the busiest network use a budget of `events`."""
    return events / runs / max(map(_work_rate, networks))


def affordable_runs(lengths: Sequence[tuple[Network, float]], events: float) -> int:
    """How many runs of each network, at its given length, fit in a budget of `events`."""
    each = sum(length * _work_rate(network) for network, length in lengths)
    return int(min(max(events / each, _FEWEST_RUNS), RUNS))


def _work_rate(network: Network) -> float:
    """The work of simulating a unit of time."""
    return event_rate(network) * event_cost(network)


def _least_length(network: Network) -> float:
    return _STAYS_PER_RUN * slowest_stay(network)


def _samples(network: Network, states: Sequence[SteadyState]) -> dict[str, Sample]:
    """Each figure's value in each run, or its one exact value.

    Nodes are summed within a run, so that the intervals allow for the correlation between them.
    """
    times = np.array([state.simulated_time or 1.0 for state in states])
    once = 1 / float(times.sum()) if states[0].simulated_time else 0.0
    times = times / times.mean()

    def by_node(measure: str) -> Floats:
        return np.array([[getattr(n, measure) or 0.0 for n in state.nodes] for state in states])

    def over_time(values: Floats, event: float) -> Sample:
        return Sample.of_ratio(values * times, times, event * once)

    lost = by_node("turned_away") @ np.array([node.arrival_rate for node in network.nodes])
    loses, swaps = float(_can_lose(network)), float(_can_swap(network))
    samples = {
        "blocked_beds": over_time(by_node("mean_blocked").sum(axis=1), _longest_block(network)),
        "turned_away": over_time(lost / demand(network), loses / demand(network)),
        "turned_away_rate": over_time(lost, loses),
        "swap_rate": over_time(np.array([state.swap_rate for state in states]), swaps),
    }
    stays = np.array([state.mean_time_in_network or 0.0 for state in states])
    if stays.all():
        customer_time = by_node("mean_customers").sum(axis=1) * times
        samples["time_in_network"] = Sample.of_ratio(customer_time, customer_time / stays)
    return samples


def _can_lose(network: Network) -> bool:
    return any(
        node.capacity is not None or node.willingness is not None or node.vacation is not None
        for node in network.nodes
        if node.arrival_rate
    )


def _can_swap(network: Network) -> bool:
    return network.mechanism.after_service and not why_never(network)


def _longest_block(network: Network) -> float:
    """About the longest that one blocking lasts: a stay at the slowest node that can cause one."""
    routes = routing_graph(network).subgraph(visited_nodes(network)).edges
    targets = (network.nodes[target] for _, target in routes)
    return max((1 / node.service_rate for node in targets if node.capacity), default=0.0)
