"""A small chain as the papers draw it: the cause of each transition, and each state's mean."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from deadlock_core.analysis.generator import GENERATOR_SCOPE, duty_flags, listed_chain
from deadlock_core.compiled import Floats, Record
from deadlock_core.markov.state_means import state_means
from deadlock_core.markov.transient.schedule import common_cycle
from deadlock_core.model.network import Network
from deadlock_core.results.chain import ChainState
from deadlock_core.results.trace import Frame
from deadlock_core.rules.compiled_network import NO_SWAP, OUTSIDE, CompiledNetwork
from deadlock_core.rules.compiler import compile_network

Route = tuple[int, int | None]
"""From a node to another, or out of the network."""


@dataclass(frozen=True)
class Transition:
    """One way from a state to another: an arrival at `node`, or a service that ends there."""

    source: int
    target: int
    node: int
    is_arrival: bool
    count: int
    """The customers whom the arrival finds, or the servers that could end this service."""
    draws: tuple[Route, ...]
    """The routes that are drawn, whose shares are factors of the rate."""


@dataclass(frozen=True)
class Regime:
    """The chain while some nodes are off duty."""

    off_duty: tuple[str, ...]
    start: float
    """The first time at which it holds."""
    rates: Floats
    """Of each transition."""
    means: Floats
    """The mean time to deadlock from each state at that time. It is NaN where deadlock is not
    certain, and infinite beyond 10^300."""


@dataclass(frozen=True)
class TransitionDiagram:
    """The states, with the knots last, and the transitions. In the first regime all are on duty."""

    states: tuple[ChainState, ...]
    start: Floats
    """The probability of each state at time 0."""
    transitions: tuple[Transition, ...]
    regimes: tuple[Regime, ...]

    @property
    def mean(self) -> float:
        """The mean time to deadlock from the start, with NaN and infinity as in `Regime`."""
        possible = self.start > 0
        return float(self.start[possible] @ self.regimes[0].means[possible])


def transition_diagram(network: Network, max_states: int) -> TransitionDiagram:
    """The chain of a network up to deadlock. It raises what `markov_chain` raises."""
    GENERATOR_SCOPE.require(network)
    net = compile_network(network)
    chain, states = listed_chain(network, net, NO_SWAP, max_states)
    cycle = common_cycle(network.nodes)
    segments = cycle.segments if cycle else ()
    absences = [segment.off_duty for segment in segments] or [()]
    rates = {off: chain.rates(net, duty_flags(network, off)) for off in absences}
    matrices = {off: np.zeros((len(states), len(states))) for off in rates}
    for off, matrix in matrices.items():
        np.add.at(matrix, (chain.sources, chain.targets), rates[off])
    lengths = [segment.length for segment in segments]
    means = state_means([matrices[off] for off in absences], chain.size, lengths)
    firsts = {off: absences.index(off) for off in rates}
    regimes = (
        Regime(off, segments[first].start if cycle else 0.0, rates[off], means[first])
        for off, first in firsts.items()
    )
    transitions = (
        _transition(net, source, target, cause)
        for source, target, cause in zip(
            chain.sources.tolist(), chain.targets.tolist(), chain.causes, strict=True
        )
    )
    return TransitionDiagram(states, chain.start(net), tuple(transitions), tuple(regimes))


def _transition(net: CompiledNetwork, source: int, target: int, cause: Record) -> Transition:
    def route(number: int) -> Route:
        origin, destination = net.routes[["source", "target"]][number].tolist()
        return origin, None if destination == OUTSIDE else destination

    event = int(cause["event"])
    left, entered = (None, -1 - event) if event < 0 else route(event)
    draws = [] if event < 0 or net.draws_first else [route(event)]
    for node, draw in ((left, int(cause["draw"])), (entered, int(cause["onward_draw"]))):
        if draw:
            draws.append(route(net.nodes["first_route"][node] + draw - 1))
    node = -1 - event if left is None else left
    return Transition(source, target, node, event < 0, int(cause["count"]), tuple(draws))


def states_visited(
    network: Network, states: tuple[ChainState, ...], frames: tuple[Frame, ...]
) -> list[int]:
    """For each frame of a network's trace, the number of its state among those of its chain."""
    numbers = {
        (state.customers, state.blocked, frozenset(Counter(state.declared).items())): number
        for number, state in enumerate(states)
    }
    names, visited = network.names, []
    for frame in frames:
        if frame.knot:
            visited.append(states.index(ChainState(knot=_smallest_knot(names, frame))))
            continue
        seats = [(k, s) for k, view in enumerate(frame.nodes) for s in view.servers if s.customer]
        homes = {seat.customer: node for node, seat in seats}
        busy = Counter(homes.values())
        customers = tuple(len(view.queue) + busy[k] for k, view in enumerate(frame.nodes))
        blocked = tuple(
            (names[homes[customer]], name)
            for name, view in zip(names, frame.nodes, strict=True)
            for customer in view.blocked_line
        )
        declared = Counter(
            (names[node], None if seat.destination is None else names[seat.destination])
            for node, seat in seats
            if network.mechanism.draws_first
        )
        visited.append(numbers[customers, blocked, frozenset(declared.items())])
    return visited


def _smallest_knot(names: Sequence[str], frame: Frame) -> tuple[str, ...]:
    """Of several knots that form at once, the chain keeps the one with the fewest nodes."""
    waits = nx.DiGraph([(source, target) for (source, _), (target, _) in frame.edges])
    knots = (sorted({node, *nx.descendants(waits, node)}) for node, _ in frame.knot)
    return tuple(names[node] for node in min(knots, key=len))
