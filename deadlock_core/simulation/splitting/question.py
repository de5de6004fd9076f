"""What is asked of splitting, and what it can honour."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from deadlock_core.errors import TooLargeError, UnsupportedError
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.features import HOSPITAL_FIELDS, Scope
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.mechanisms import BAS
from deadlock_core.model.network import Network
from deadlock_core.model.pattern import Pattern
from deadlock_core.model.structure import deadlock_prone_nodes, fed_nodes
from deadlock_core.simulation.threads import Task

Result = TypeVar("Result")

SPLITTING_SCOPE = Scope((BAS,), SHAPES, ("willingness", "vacation", *HOSPITAL_FIELDS), "splitting")
USUAL_BUDGET = 1.5e9
_MOST_PLACES = 5_000
_MOST_ROOM = 2**14


@dataclass(frozen=True)
class Question:
    """Everything on which an estimate depends."""

    network: Network
    seed: int
    horizon: float | None = None
    """Asks for the chance of deadlock by this time, instead of its rate in the long run."""
    budget: float = USUAL_BUDGET
    """The most work for one round of replicates, in events of Gillespie's method."""


class OutOfRoom(Exception):
    """A particle has more customers than its engine has room for."""


def require_splittable(network: Network) -> None:
    """Refuse, by name, what splitting cannot honour in a network that can deadlock."""
    SPLITTING_SCOPE.require(network)
    for node in (node for kind in customer_classes(network) for node in kind.nodes):
        for name, value in node:
            if isinstance(value, Pattern) and not value.every and len(set(value.values)) > 1:
                raise UnsupportedError(
                    f'The {name} of "{node.name}" does not repeat, which splitting cannot honour. '
                    'Give it an "every", or simulate it.'
                )
    prone = deadlock_prone_nodes(network)
    if network.population is None and not prone & fed_nodes(network):
        raise UnsupportedError(
            'Only the customers of the "start" can deadlock, and they may all leave instead. '
            "Splitting cannot honour that. Simulate it."
        )
    for node in (network.nodes[index] for index in sorted(prone)):
        if (node.capacity or 0) > _MOST_PLACES:
            raise TooLargeError(
                f'"{node.name}" has more than {_MOST_PLACES:,} places, too many for splitting.'
            )


def first_room(network: Network) -> int:
    """Room for as many customers as the finite nodes hold, and a few more."""
    places = sum(node.capacity or 0 for node in network.nodes)
    return min(places + 32, _MOST_ROOM // 4)


def with_enough_room(work: Callable[[int], Task[Result]], room: int) -> Task[Result]:
    """Do some work, and again with more room while it runs out. The result is the same in any."""
    while True:
        try:
            return (yield from work(room))
        except OutOfRoom:
            if room >= _MOST_ROOM:
                raise TooLargeError(
                    f"More than {_MOST_ROOM:,} customers are in the network at once, too many for "
                    "splitting. Limit each waiting_list and queue_capacity, or add servers."
                ) from None
            room *= 2
