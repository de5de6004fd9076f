"""A network's Markov chain, for use with other tools."""

from dataclasses import dataclass, field
from typing import Any

from scipy import sparse

from deadlock_core.compiled import Floats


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
class MarkovChain:
    """A continuous-time Markov chain. Row and column i of the generator belong to `states[i]`."""

    generator: "sparse.csr_array[Any]"
    """Q, whose rows add up to 0. The row of a deadlock is empty."""
    states: tuple[ChainState, ...] = field(repr=False)
    start: Floats = field(repr=False)
    """The probability of each state at time 0."""
