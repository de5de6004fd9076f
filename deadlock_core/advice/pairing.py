"""The totals of several networks, with common random numbers wherever they are simulated."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from deadlock_core.advice.sampling import (
    Totals,
    affordable_runs,
    exact_totals,
    length_for,
    replicated_totals,
    sufficient_length,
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


class _NeedsSimulationError(Exception):
    """One variant must be simulated, so there is no use in solving the others."""


def paired_totals(
    networks: Mapping[str, Network], work: Work, *, variants: bool = False
) -> dict[str, Totals]:
    """The totals of each network: exact where its chain is small, and otherwise from paired runs.

    The keys of `networks` are labels, such as "In the baseline", that begin any error's message.

    With `variants`, the networks are small changes to the first. Their differences are then smaller
    than the noise of unpaired runs, so all are simulated if one must be. An unstable variant is
    left out of the result.
    """

    def solve(label: str) -> Totals | None:
        totals = exact_totals(networks[label], work)
        if variants and not totals:
            raise _NeedsSimulationError
        return totals

    try:
        with portion(0, 0.1):
            found = _for_each(solve, list(networks), variants)
    except _NeedsSimulationError:
        found = dict.fromkeys(networks)
    if large := {label: networks[label] for label, totals in found.items() if not totals}:
        found |= _on_common_seeds(large, work, variants)
    return {label: totals for label, totals in found.items() if totals}


def _on_common_seeds(
    networks: Mapping[str, Network], work: Work, variants: bool
) -> dict[str, Totals]:
    def run(label: str) -> Totals:
        length, note = lengths[label]
        totals = replicated_totals(networks[label], work, max(length, common), work.seed, runs)
        return replace(totals, note=note)

    with portion(0.1, 0.35):
        lengths = _sufficient_lengths(networks, work, variants)
    seconds = min(_SECONDS_EACH, _SECONDS_IN_ALL / len(lengths))
    common = length_for([networks[label] for label in lengths], work.allowance(seconds))
    runs = affordable_runs(
        [(networks[label], max(length, common)) for label, (length, _) in lengths.items()],
        work.allowance(2 * _SECONDS_IN_ALL),
    )
    with portion(0.35, 1):
        return _for_each(run, list(lengths), variants)


@contextmanager
def naming_errors(label: str) -> Iterator[None]:
    """Put a network's label before the message of any error raised in the block."""
    try:
        yield
    except DeadlockError as error:
        if label:
            error.args = (f"{label}: {error}",)
        raise


def _sufficient_lengths(
    networks: Mapping[str, Network], work: Work, variants: bool
) -> dict[str, tuple[float, str | None]]:
    """The run length that each network needs, with any warning about it.

    To save pilot runs, many variants share the first network's length if all its nodes are small,
    since then no variant can have a queue that grows without end.
    """
    first = next(iter(networks.values()))
    small = all((node.capacity or math.inf) <= _SMALL_NODE for node in first.nodes)
    if variants and small and len(networks) > _MANY_VARIANTS:
        return dict.fromkeys(networks, sufficient_length(first, work))
    return _for_each(lambda at: sufficient_length(networks[at], work), list(networks), variants)


def _for_each(
    find: Callable[[str], Result], labels: list[str], variants: bool
) -> dict[str, Result]:
    found = {}
    for index, label in enumerate(labels):
        try:
            with naming_errors(label), portion(index / len(labels), (index + 1) / len(labels)):
                found[label] = find(label)
        except UnstableError:
            if not (variants and index):
                raise
    return found
