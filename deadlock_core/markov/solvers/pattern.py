"""The sparsity pattern of an absorbing chain: which states lead to which."""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Integers, kernel, may_run_uncompiled


class Pattern(NamedTuple):
    """Transitions by source: those of state i are `starts[i]` up to `starts[i + 1]`.

    A target from `size` on is outside the chain: the transition absorbs.
    """

    size: int
    starts: Integers
    targets: Integers


def pattern_of(size: int, sources: Integers, targets: Integers) -> Pattern:
    """The pattern of transitions that are listed by source."""
    return Pattern(size, np.searchsorted(sources, np.arange(size + 1)), targets.astype(np.uint32))


def inner_transitions(pattern: Pattern) -> tuple[Integers, Integers, Integers]:
    """The index, source and target of each transition that does not absorb."""
    sources = np.repeat(np.arange(pattern.size, dtype=np.int32), np.diff(pattern.starts))
    inner = np.flatnonzero(pattern.targets < pattern.size)
    return inner, sources[inner], pattern.targets[inner].astype(np.int32)


@may_run_uncompiled
@kernel
def widest_level(pattern: Pattern) -> int:
    """The most states at one distance from state 0. They must be in breadth-first order."""
    widest, first, end = 1, 0, 1
    while first < end:
        reach = end
        for transition in range(pattern.starts[first], pattern.starts[end]):
            if pattern.targets[transition] < pattern.size:
                reach = max(reach, pattern.targets[transition] + 1)
        first, end = end, reach
        widest = max(widest, end - first)
    return widest
