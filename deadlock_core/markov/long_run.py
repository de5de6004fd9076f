"""The exact long run of any network with phase-type times, from its Markov chain."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.markov.averages import Averages, average
from deadlock_core.markov.chain import MAX_STATES, Limits
from deadlock_core.markov.conditions import LONG_RUN_SCOPE
from deadlock_core.markov.jackson import solve_jackson
from deadlock_core.markov.solved_chain import SolvedChain
from deadlock_core.markov.stability import require_long_run
from deadlock_core.markov.truncation import TRIALS, Trial, converge, first_limits
from deadlock_core.markov.waits import with_waits
from deadlock_core.model.network import Network
from deadlock_core.model.options import require_choice
from deadlock_core.model.structure import trapped_nodes
from deadlock_core.model.values import FrozenDict
from deadlock_core.results.derived import with_occupancy
from deadlock_core.results.long_run import NodeMeasures, SteadyState, Swap
from deadlock_core.rules.compiled_network import OUTSIDE, POLICIES

QUICK_STATES = 2**17
"""The largest chain whose long run the method "auto" solves."""

_CHECKED = ("throughput", "mean_customers", "mean_queued", "mean_blocked", "turned_away")


def solve_exact(
    network: Network,
    *,
    swap: Swap = "deadlock",
    max_states: int = MAX_STATES,
    waits: Sequence[float] | None = None,
) -> SteadyState:
    """The long run from Jackson's product form, or else from the stationary distribution.

    `waits` is as in `with_waits`. If the chain is too large for them, no node has `waits_over`.
    """
    require_choice("swap", swap, POLICIES)
    require_long_run(network)
    if found := solve_jackson(network, waits or ()):
        return found
    LONG_RUN_SCOPE.require(network)
    if not (first := first_limits(network, range(len(network.nodes)))):
        return _result(network, SolvedChain(network, POLICIES[swap], max_states, ()), waits)

    def solve(limits: Limits) -> Trial[SolvedChain]:
        solved = SolvedChain(network, POLICIES[swap], max_states // TRIALS, limits)
        figures = _figures(_result(network, solved, None))
        return Trial(solved, figures, solved.chain.size, solved.classes.is_direct)

    solved, (limits, error) = converge(network, first, solve, max_states)
    named = FrozenDict((network.names[index], limit) for index, limit in limits)
    return replace(_result(network, solved, waits), truncated_at=named, truncation_error=error)


def _figures(state: SteadyState) -> dict[Hashable, float]:
    """What truncation must leave unchanged."""
    return {"swap_rate": state.swap_rate or 0.0} | {
        (node.name, name): getattr(node, name) for node in state.nodes for name in _CHECKED
    }


def _result(network: Network, solved: SolvedChain, waits: Sequence[float] | None) -> SteadyState:
    means = average(solved.net, solved.states, solved.probabilities, solved.most)
    flows = solved.by_stream(solved.base_flows)
    nodes = tuple(
        with_occupancy(node, _measures(network, solved, means, flows, index))
        for index, node in enumerate(network.nodes)
    )
    classes = len(solved.classes.closed)
    # Where chance picks one of several closed classes, some customers may wait for ever.
    if network.mechanism.after_service and classes == 1:
        nodes = with_waits(solved, nodes, means.held, waits)
    trapped = [index for index in trapped_nodes(network) if nodes[index].mean_customers]
    entering = float(flows[len(solved.net.routes) :].sum())
    time = float(means.nodes["customers"].sum()) / entering if entering else math.inf
    return SteadyState(
        method="exact",
        kind="exact",
        nodes=nodes,
        swap_rate=float(solved.base_flows[solved.base.causes["swaps"]].sum()),
        mean_time_in_network=time if math.isfinite(time) and not trapped else None,
        states=solved.classes.size,
        note=_note(network, classes, trapped),
    )


def _measures(
    network: Network, solved: SolvedChain, means: Averages, flows: Floats, index: int
) -> NodeMeasures:
    net, node, mean = solved.net, network.nodes[index], means.nodes[index]
    routes = range(net.nodes["first_route"][index], net.nodes["end_route"][index])
    targets = net.routes["target"]
    toward = {
        network.names[targets[route]]: float(means.held[route])
        for route in routes
        if targets[route] != OUTSIDE
    }
    serving, blocked = float(mean["serving"]), math.fsum(toward.values())
    lost = float(mean["turned_away"]) if node.arrival_rate else 0.0
    if node.arrival_rate and node.arrival_cv not in (None, 1):
        # Only Poisson arrivals see time averages.
        lost = float(solved.lost_flows[index]) / node.arrival_rate
    return NodeMeasures(
        name=node.name,
        throughput=float(np.sum(flows[routes])),
        mean_customers=float(mean["customers"]),
        mean_blocked=blocked,
        turned_away=min(1.0, lost),
        utilisation=min(1.0, serving / node.servers) if node.servers else None,
        total_utilisation=min(1.0, (serving + blocked) / node.servers) if node.servers else None,
        distribution=tuple(means.levels[means.firsts[index] : means.firsts[index + 1]].tolist()),
        blocked_toward=toward,
    )


def _note(network: Network, classes: int, trapped: list[int]) -> str | None:
    notes = []
    if trapped and network.population is None:
        notes.append(
            f'No route leads out of the network from "{network.names[min(trapped)]}", so some '
            "customers never leave and there is no mean time in the network."
        )
    if classes > 1:
        notes.append(
            f"Chance settles the network for good into one of {classes} regimes. These figures "
            "weight each by its probability from the start."
        )
    return " ".join(notes) or None
