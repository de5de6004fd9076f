"""Chains are kept for as long as only the rates change, as in a sweep or under a slider."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar, cast

from cachetools import LRUCache, cached
from cachetools.keys import hashkey

from deadlock_core.model.fields import chain_key
from deadlock_core.model.network import Network

Builder = TypeVar("Builder", bound=Callable[..., Any])

_BYTES_OF_ANY_ENTRY = 10_000


def cached_chain(max_bytes: int) -> Callable[[Builder], Builder]:
    """Keep what a function builds from a network and further arguments. It must have `nbytes`."""

    def decorate(builder: Builder) -> Builder:
        store: LRUCache[Hashable, Any] = LRUCache(max_bytes, getsizeof=_size)
        return cast(Builder, cached(store, key=_key, lock=Lock())(builder))

    return decorate


def _size(built: Any) -> int:
    return int(built.nbytes) + _BYTES_OF_ANY_ENTRY


def _key(network: Network, *others: Hashable, **named: Hashable) -> Hashable:
    return hashkey(chain_key(network), *others, **named)
