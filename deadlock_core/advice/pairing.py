"""The totals of several networks, found so that they can be compared."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from deadlock_core.advice.sampling import (
    Totals,
    affordable_runs,
    length_for,
    replicated,
    settled_length,
    solved,
)
from deadlock_core.advice.work import Work
from deadlock_core.errors import DeadlockError, UnstableError
from deadlock_core.model.network import Network
from deadlock_core.progress import portion

Result = TypeVar("Result")
_SECONDS_EACH = 0.5
_SECONDS_IN_ALL = 10
_MANY_VARIANTS = 20
_SMALL_NODE = 1_000


class _NotSmallError(Exception):
    """One of the chains is not small, so none need be solved."""


def paired_totals(
    networks: Mapping[str, Network], work: Work, *, variants: bool = False
) -> dict[str, Totals]:
    """The totals of networks, keyed by how a message names them. Each is exact if it can be.

    With `variants`, the others differ little from the first. Only paired runs then tell them apart,
    so all are simulated if one must be. They are left out if a queue in them grows without end.
    """

    def solve(place: str) -> Totals | None:
        totals = solved(networks[place], work)
        if variants and not totals:
            raise _NotSmallError
        return totals

    try:
        with portion(0, 0.1):
            found = _for_each(solve, list(networks), variants)
    except _NotSmallError:
        found = dict.fromkeys(networks)
    if large := {place: networks[place] for place, totals in found.items() if not totals}:
        found |= _on_common_seeds(large, work, variants)
    return {place: totals for place, totals in found.items() if totals}


def _on_common_seeds(
    networks: Mapping[str, Network], work: Work, variants: bool
) -> dict[str, Totals]:
    def run(place: str) -> Totals:
        length, note = lengths[place]
        totals = replicated(networks[place], work, max(length, common), work.seed, runs)
        return replace(totals, note=note)

    with portion(0.1, 0.35):
        lengths = _settled_lengths(networks, work, variants)
    seconds = min(_SECONDS_EACH, _SECONDS_IN_ALL / len(lengths))
    common = length_for([networks[place] for place in lengths], work.allowance(seconds))
    runs = affordable_runs(
        [(networks[place], max(length, common)) for place, (length, _) in lengths.items()],
        work.allowance(2 * _SECONDS_IN_ALL),
    )
    with portion(0.35, 1):
        return _for_each(run, list(lengths), variants)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say in any refusal which of several networks it is about."""
    try:
        yield
    except DeadlockError as error:
        if place:
            error.args = (f"{place}: {error}",)
        raise


def _settled_lengths(
    networks: Mapping[str, Network], work: Work, variants: bool
) -> dict[str, tuple[float, str | None]]:
    """Many variants with small nodes are taken to settle as the first does: none can run away."""
    first = next(iter(networks.values()))
    small = all((node.capacity or math.inf) <= _SMALL_NODE for node in first.nodes)
    if variants and small and len(networks) > _MANY_VARIANTS:
        return dict.fromkeys(networks, settled_length(first, work))
    return _for_each(lambda at: settled_length(networks[at], work), list(networks), variants)


def _for_each(
    find: Callable[[str], Result], places: list[str], variants: bool
) -> dict[str, Result]:
    found = {}
    for index, place in enumerate(places):
        try:
            with located(place), portion(index / len(places), (index + 1) / len(places)):
                found[place] = find(place)
        except UnstableError:
            if not (variants and index):
                raise
    return found
