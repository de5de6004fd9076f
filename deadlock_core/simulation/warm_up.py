"""Whether long runs have forgotten their start, and whether they ever will."""

from collections.abc import Callable, Sequence

import numpy as np

from deadlock_core.compiled import Flags, Floats
from deadlock_core.errors import TooLargeError, UnstableError
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.network import Network, starting_customers
from deadlock_core.model.node import Node
from deadlock_core.model.structure import visited_nodes
from deadlock_core.model.values import LARGEST
from deadlock_core.simulation.snapshots import Snapshot

_CROWD = 1_000
_MANY = 100
_BEYOND_CHANCE = 3.0
"""In standard errors."""


def slowest_stay(network: Network) -> float:
    """The longest time for which any one service, or schedule, carries a memory of the start."""
    visited = visited_nodes(network)
    nodes = (kind.nodes[index] for kind in customer_classes(network) for index in visited)
    return max(map(_memory, nodes), default=0.0)


def _memory(node: Node) -> float:
    delays = (*node.discharge_delays, *node.transfer_delays.values())
    stay = _residual(1 / node.service_rate, node.service_cv)
    stay += max((_residual(delay.mean, delay.cv) for delay in delays), default=0.0)
    if node.vacation is None:
        return stay
    cycle = node.vacation.on_duty + node.vacation.off_duty
    return max(cycle, stay * cycle / node.vacation.on_duty)


def _residual(mean: float, cv: float | None) -> float:
    """What is left of a very variable time, seen at a random moment, is more than its mean."""
    return mean * max(1.0, (1 + (cv or 0) ** 2) / 2)


class Trend:
    """The customers at each node and on its list, after the warm-up and in the latest half."""

    def __init__(self, network: Network, stages: Sequence[Snapshot]) -> None:
        self._network = network
        self._early = mean_present(stages[1].since(stages[0]))
        self._late = mean_present(stages[-1].since(stages[-2]))
        self._change = self._late - self._early
        self._room = np.array(
            [min(_room(node), network.population or np.inf) for node in network.nodes]
        )

    def drifting_node(self, precision: float) -> str | None:
        """A node whose level has changed by more than chance and the precision allow."""
        change = np.abs(self._change.mean(axis=0))
        matters = change > precision * np.maximum(self._late.mean(axis=0), 1)
        return self._first((matters & self._significant()) | self._moving_one_way())

    def refuse_steady_growth(self, events: int) -> None:
        """Raise if a queue has grown in proportion to time in every run. No stable one does.

        Raise too if one is filling or draining, and cannot finish within a run's `events`.
        """
        start = sum(starting_customers(self._network))
        self._refuse_endless(
            self._in_proportion(_CROWD + 2 * start), "grows without end, so there is no long run"
        )
        # A crowd at the start may pass through a node, unless it is too large to move at all.
        crowd = _CROWD + (2 * start if start < events else 0)
        self._refuse_unsettled(self._in_proportion(crowd) & (events < self._room))
        if self._network.population is None:
            draining = self._change.max(axis=0) < -_CROWD
            self._refuse_unsettled(draining & (self._late.min(axis=0) > events))

    def refuse_any_growth(self, drains: Callable[[int], bool]) -> None:
        """Raise if a queue is still growing or draining. For when the runs can go no further.

        An unlimited queue that is slow to settle looks like one that never will. It is let pass
        if `drains`, given its node, finds that a crowd put there shrinks.
        """
        late = self._late.mean(axis=0)
        growing = self._significant() & (late > 1.3 * self._early.mean(axis=0))
        unlimited = np.isinf(self._room)
        for node in np.flatnonzero(growing & unlimited).tolist():
            if not drains(node):
                verdict = "grows without end, or settles too slowly for the simulation to tell"
                self._refuse_endless(np.arange(len(late)) == node, verdict)
        filling = growing & (self._change.mean(axis=0) > _MANY)
        self._refuse_unsettled((self._moving_one_way() | filling) & ~(growing & unlimited))

    def _in_proportion(self, crowd: int) -> Flags:
        growing: Flags = (self._late - np.maximum(3 * self._early, crowd)).min(axis=0) > 0
        return growing

    def _moving_one_way(self) -> Flags:
        """Where every run has moved one way, which a huge level would hide as a tiny share."""
        moving: Flags = (self._change.min(axis=0) > 1) | (self._change.max(axis=0) < -1)
        return moving

    def _significant(self) -> Flags:
        change = self._change
        error = change.std(axis=0, ddof=1) / np.sqrt(len(change))
        significant: Flags = np.abs(change.mean(axis=0)) > _BEYOND_CHANCE * error
        return significant

    def _refuse_endless(self, growing: Flags, verdict: str) -> None:
        if name := self._first(growing & np.isinf(self._room)):
            raise UnstableError(
                f'The queue at "{name}" {verdict}. Limit its room, send it fewer customers, '
                "or give it or the nodes that block it more servers.",
                name,
            )

    def _refuse_unsettled(self, nodes: Flags) -> None:
        if name := self._first(nodes):
            raise TooLargeError(
                f'"{name}" takes too many events to fill or drain for the simulation to reach the '
                'long run. Use fewer customers or places, or a "start" nearer to where they settle.'
            )

    def _first(self, nodes: Flags) -> str | None:
        return self._network.names[int(nodes.argmax())] if nodes.any() else None


def _room(node: Node) -> float:
    """The most that a node and its list hold. Where patients give up, a list has some limit."""
    listed = LARGEST if node.patience else np.inf
    return (node.capacity or np.inf) + (listed if node.list_places is None else node.list_places)


def mean_present(totals: Snapshot) -> Floats:
    """The mean number at each node and on its list, by run."""
    return (totals.level("customers") + totals.level("listed")) / totals.time
