"""The options that all advice shares, and the count of the work done.

Work is counted in simulated events, or their equal in solving, never on the clock: the same
question then gets the same answer on any machine.
"""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from deadlock_core.errors import UnsupportedError
from deadlock_core.markov.chain import MAX_STATES
from deadlock_core.model.network import Network
from deadlock_core.model.options import between, checked_seed, checked_times, require_choice
from deadlock_core.model.traffic import demand
from deadlock_core.results.long_run import Swap
from deadlock_core.rules.compiled_network import POLICIES

AdviceMethod = Literal["auto", "exact", "simulate"]
SECOND = 12_000_000
"""About the events that one core simulates in a second, under BAS."""
EVENTS_TO_SET_UP = 10_000
_EVENTS_PER_STATE_AND_NODE = 30


@dataclass
class Work:
    """The options of one question, and the work `spent` on it so far, in simulated events."""

    swap: Swap
    method: AdviceMethod
    seed: int
    effort: float
    small_chain: int = 40_000
    """The most states that the method "auto" solves."""
    wait: float | None = None
    """The target time, if the share who wait longer is wanted."""
    provisional: bool = False
    spent: float = 0.0

    def __post_init__(self) -> None:
        require_choice("swap", self.swap, POLICIES)
        require_choice("method", self.method, get_args(AdviceMethod))
        self.seed = checked_seed(self.seed)
        self.effort = between("effort", self.effort, 0.001, 1_000)
        if self.wait is not None:
            (self.wait,) = checked_times("wait", [self.wait], 1, 1)

    @property
    def waits(self) -> tuple[float, ...]:
        """The target time, as the solver and the simulator take it."""
        return () if self.wait is None else (self.wait,)

    @property
    def max_states(self) -> int:
        """The most states of a chain that is to be solved."""
        return MAX_STATES if self.method == "exact" else self.small_chain

    def allowance(self, seconds: float) -> float:
        """The budget, in events, of a step that takes about `seconds` at an effort of 1."""
        return seconds * SECOND * self.effort


def chain_cost(network: Network, states: int) -> float:
    """The work of building and solving a chain."""
    return 4 * EVENTS_TO_SET_UP + _EVENTS_PER_STATE_AND_NODE * states * len(network.nodes)


def failed_chain_cost(network: Network, work: Work) -> float:
    """The work of finding that a chain is too large. It is little if the capacities show that."""
    levels = math.prod((node.capacity or node.servers or 0) + 1.0 for node in network.nodes)
    return EVENTS_TO_SET_UP if levels > work.max_states else SECOND / 20


def require_arrivals(network: Network) -> None:
    """Refuse a network that nobody enters."""
    if network.population is not None:
        raise UnsupportedError(
            "Advice is for open networks, and this one has a population. "
            "Remove that, and give a node an arrival_rate."
        )
    if not demand(network):
        raise UnsupportedError("Nobody arrives at this network. Give a node an arrival_rate.")
