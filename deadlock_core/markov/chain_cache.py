"""Chains are kept for as long as only the rates change, as in a sweep or under a slider."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar, cast

from cachetools import LRUCache, cached
from cachetools.keys import hashkey

from deadlock_core.model.network import Network, exit_share

Builder = TypeVar("Builder", bound=Callable[..., Any])

_BYTES_OF_ANY_ENTRY = 10_000


def reused_by_shape(max_bytes: int) -> Callable[[Builder], Builder]:
    """Keep what a function builds from a network and further arguments. It must have `nbytes`."""

    def decorate(builder: Builder) -> Builder:
        store: LRUCache[Hashable, Any] = LRUCache(max_bytes, getsizeof=_size)
        return cast(Builder, cached(store, key=_key, lock=Lock())(builder))

    return decorate


def _size(built: Any) -> int:
    return int(built.nbytes) + _BYTES_OF_ANY_ENTRY


def _key(network: Network, *others: Hashable, **named: Hashable) -> Hashable:
    return hashkey(_shape(network), *others, **named)


def _shape(network: Network) -> Hashable:
    """All that decides which states and transitions a network has."""
    nodes = tuple(
        (node.name, node.servers, node.queue_capacity, node.arrival_rate > 0, node.willingness == 0)
        for node in network.nodes
    )
    routes = tuple((*map(bool, row), exit_share(row) > 0) for row in network.routing)
    return nodes, routes, network.start, network.population, network.blocking
