"""Makes the chain of a network with unlimited nodes finite, and checks the error of doing so.

A customer who would take an unlimited node past its limit is dropped. Nobody is blocked by a limit,
so it adds no knot. The effect of a limit falls off geometrically or faster, so each is raised
until raising it further no longer changes the answer.
"""

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from deadlock_core.markov.chain import Limits, too_large
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.network import Network, starting_customers
from deadlock_core.model.structure import fed_nodes
from deadlock_core.model.traffic import offered_flows
from deadlock_core.progress import portion

TRIALS = 4
"""The check solves several chains, so each may have only 1 in this many of the usual states."""
_TOLERANCE = {True: 1e-10, False: 2e-7}
"""For direct and for iterative solutions: above their own errors, and below their targets."""
_FIRST_MARGIN, _MOST_MARGIN, _GROWTH = 8, 6000, 1.5
_UNDERFLOW = 1e-290

Answer = TypeVar("Answer")


class Trial(NamedTuple, Generic[Answer]):
    """An `answer` under some limits, the `figures` that must converge, and the chain solved."""

    answer: Answer
    figures: Mapping[Hashable, float]
    states: int = 0
    direct: bool = True


class Truncation(NamedTuple):
    """The `limits`, and the relative change in the figures when each is raised, summed."""

    limits: Limits
    error: float


def first_limits(network: Network, kept: Collection[int]) -> Limits:
    """A limit for each `kept` node that arrivals can fill without end: a little above its load."""
    unlimited = [index for index in kept if network.nodes[index].capacity is None]
    if network.population is not None or not unlimited:
        return ()
    arrivals = np.array([node.arrival_rate for node in network.nodes])
    flows = offered_flows(customer_classes(network)[0], arrivals) if arrivals.any() else arrivals
    limits, start = [], starting_customers(network)
    for index in sorted(fed_nodes(network).intersection(unlimited)):
        node = network.nodes[index]
        load = min(abs(float(flows[index])) / node.service_rate, node.servers or 2**30)
        limits.append((index, max(math.ceil(load), start[index]) + _FIRST_MARGIN))
    return tuple(limits)


def converge(
    network: Network, first: Limits, solve: Callable[[Limits], Trial[Answer]], max_states: int
) -> tuple[Answer, Truncation]:
    """The answer under limits, from the `first` up, of which none affects it any more.

    It gives up once the chains that it has solved have `max_states` between them.
    """
    margins = {index: _FIRST_MARGIN for index, _ in first}

    def limits(extra: Mapping[int, int]) -> Limits:
        return tuple((index, limit + extra[index] - _FIRST_MARGIN) for index, limit in first)

    with portion(0, 0):
        best = solve(first)
        changes: dict[int, float] = {}
        spent = best.states
        while unchecked := [index for index in margins if index not in changes]:
            index = min(unchecked, key=margins.__getitem__)
            wider = margins | {index: int(margins[index] * _GROWTH)}
            if wider[index] > _MOST_MARGIN or spent > max_states:
                raise too_large(
                    f'"{network.names[index]}" has unlimited room, and the answer still changes '
                    f"when it is cut off at {dict(limits(margins))[index]:,} customers. Its queue "
                    "may grow without end"
                )
            trial = solve(limits(wider))
            spent += trial.states
            changes[index] = _change(best.figures, trial.figures)
            if changes[index] > _TOLERANCE[best.direct and trial.direct]:
                best, margins, changes = trial, wider, {}
    return best.answer, Truncation(limits(margins), sum(changes.values()))


def _change(old: Mapping[Hashable, float], new: Mapping[Hashable, float]) -> float:
    pairs = ((old.get(key, 0.0), new.get(key, 0.0)) for key in old.keys() | new.keys())
    return max((abs(a - b) / max(a, b, _UNDERFLOW) for a, b in pairs), default=0.0)
