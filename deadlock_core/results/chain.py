"""A network's Markov chain, for use with other tools."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from scipy import sparse

from deadlock_core.compiled import Floats
from deadlock_core.results.base import Result
from deadlock_core.results.table import Row, Table


@dataclass(frozen=True)
class ChainState:
    """Who is where. A deadlock is one state for each knot, and has no `customers`."""

    customers: tuple[int, ...] = ()
    """At each node, with those blocked on its servers."""
    blocked: tuple[tuple[str, str], ...] = ()
    """Under BAS, each blocked customer's node and destination, by destination and longest first."""
    declared: tuple[tuple[str, str | None], ...] = ()
    """Where routes are drawn before service, each served customer's node and destination.

    None is the way out of the network.
    """
    knot: tuple[str, ...] = ()
    """The nodes that are deadlocked."""


@dataclass(frozen=True, eq=False)
class MarkovChain(Result):
    """A continuous-time Markov chain. Row and column i of the generator belong to `states[i]`."""

    generator: "sparse.csr_array[Any]"
    """Q, whose rows add up to 0. The row of a deadlock is empty."""
    states: tuple[ChainState, ...]
    start: Floats = field(repr=False)
    """The probability of each state at time 0."""
    names: tuple[str, ...] = field(default=(), repr=False)
    """Of the nodes, in the order of each state's `customers`."""

    kind = "exact"

    def __post_init__(self) -> None:
        self.generator.sum_duplicates()  # SciPy would otherwise do this later, in place.
        self.generator.data.flags.writeable = self.start.flags.writeable = False

    def _summary(self) -> dict[str, Any]:
        transitions = int((self.generator.data > 0).sum())
        return super()._summary() | {"states": len(self.states), "transitions": transitions}

    def _by_node(self) -> dict[str, tuple[int | None, ...]]:
        return {
            name: tuple(state.customers[at] if state.customers else None for state in self.states)
            for at, name in enumerate(self.names)
        }

    def _transitions(self) -> Iterator[Row]:
        arcs = self.generator.tocoo()
        for source, target, rate in zip(arcs.row, arcs.col, arcs.data, strict=True):
            if rate > 0:
                yield {"source": int(source), "target": int(target), "rate": float(rate)}

    def _tables(self) -> dict[str, Table]:
        rates = -self.generator.diagonal()
        states = (
            {"state": at, "customers": state.customers}
            | {
                name: tuple(f"{a} → {b or 'out'}" for a, b in getattr(state, name))
                for name in ("blocked", "declared")
            }
            | {
                "knot": state.knot,
                "start": float(self.start[at]),
                "exit_rate": abs(float(rates[at])),
            }
            for at, state in enumerate(self.states)
        )
        return {
            "states": Table(states, ("state",)),
            "transitions": Table(
                self._transitions(), ("source",), ("target",), shown=False, drawn_as="points"
            ),
        }
