"""The networks that the picker offers, before any slider has changed them."""

from functools import cache
from string import ascii_uppercase
from typing import NamedTuple

from deadlock_core import Network, Node, presets
from deadlock_ui.features.scenario.sliders import NODE_PATHS, Ranges, link_key, route_key
from deadlock_ui.framework.fields import Choice
from deadlock_ui.framework.link import Link


class NetworkType(NamedTuple):
    """A preset or the user's own network. Without `ranges`, sliders lie around its values."""

    label: str
    base: Network
    ranges: Ranges | None


RING, GENEVA, OWN = "ring", "geneva", "own"
_LARGEST_RING = 20
_SIZES = {str(size): str(size) for size in range(2, _LARGEST_RING + 1)}
RING_SIZE = Choice(
    "size",
    "Nodes in the ring",
    _SIZES,
    "4",
    "A node that is added is like the last.",
    rebuilds=True,
)
COPY = "copy"
"""A key that is never stored: the number of the node whose values every node of a ring takes."""


@cache
def _ring(size: int) -> NetworkType:
    nodes = [
        Node(name=name, arrival_rate=2, service_rate=2, queue_capacity=1)
        for name in ascii_uppercase[:size]
    ]
    routing = [[0.6 * (to == (at + 1) % size) for to in range(size)] for at in range(size)]
    return NetworkType("Ring", Network(nodes=nodes, routing=routing), Ranges(5, 8))


PAPER_TYPES = {
    "one-node": NetworkType("One node", presets.one_node(), Ranges(20, 30)),
    "two-node": NetworkType("Two nodes", presets.two_node(), Ranges(10, 20)),
    "two-node-loops": NetworkType("Two nodes, self-loops", presets.two_node_loops(), Ranges(3, 12)),
}
TYPES = PAPER_TYPES | {RING: _ring(4), GENEVA: NetworkType("Geneva", presets.geneva(), None)}
_LABELS = {name: kind.label for name, kind in TYPES.items()}


def read_type(link: Link) -> tuple[str, NetworkType]:
    """The type of network that a link names, and its name."""
    own = link.document(OWN, "The network", Network.from_dict)
    labels = _LABELS | ({OWN: "Your own"} if own else {})
    name = link.choice(Choice("network", "Network", labels, OWN if own else None, rebuilds=True))
    if own and name == OWN:
        return name, NetworkType(labels[OWN], own, None)
    if name != RING:
        return name, TYPES[name]
    size = int(link.choice(RING_SIZE))
    numbers = [str(number) for number in range(1, size + 1)]
    # A node that has just been taken out of the ring is no fault of the link.
    if link.given.get("node") in set(RING_SIZE.options) - set(numbers):
        del link.given["node"]
    before = _follow_size(link, size)
    _copy_node(link, before - 1, range(before, size), size)
    if (source := link.given.pop(COPY, "")) in numbers:
        _copy_node(link, int(source) - 1, range(size), size)
    return name, _ring(size)


def _follow_size(link: Link, size: int) -> int:
    """Rename the shares, whose keys depend on a ring's size. Returns the size that it had."""
    before = size
    for index in range(size):
        for other in range(max(2, index + 1), _LARGEST_RING + 1):
            key, wanted = _onward_key(index, other), _onward_key(index, size)
            if key != wanted and key in link.given:
                link.given.setdefault(wanted, link.given.pop(key))
                before = other if other == index + 1 else before
    return before


def _onward_key(index: int, size: int) -> str:
    return route_key(index, (index + 1) % size, size)


def _copy_node(link: Link, source: int, targets: range, size: int) -> None:
    """Give some nodes of a ring the values that the link has for one."""

    def keys(index: int) -> list[str]:
        own = [link_key(path, index) for path in NODE_PATHS]
        return [*own, f"admit{index + 1}", _onward_key(index, size)]

    values = [link.given.get(key) for key in keys(source)]
    for index in targets:
        for key, value in zip(keys(index), values, strict=True):
            if value is None:
                link.given.pop(key, None)
            else:
                link.given[key] = value
