"""The order in which GTH elimination removes states, and the fill-in that results."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from deadlock_core.compiled import Integers, kernel, may_run_uncompiled
from deadlock_core.markov.solvers.pattern import Pattern, inner_transitions

_NOT_WORTH_ORDERING = 150


class Ordering(NamedTuple):
    """The symbolic factorisation of a chain. It holds for any rates on the same pattern.

    `order` lists the states as they are eliminated, and `rank` is its inverse. Rows and columns
    count in that order. For each row, `earlier` has the columns of its entries in the lower factor
    and `later` those in the upper, both ascending and in compressed sparse row form.
    """

    order: Integers
    rank: Integers
    earlier_starts: Integers
    earlier: Integers
    later_starts: Integers
    later: Integers


def minimum_degree_ordering(pattern: Pattern, max_work: float, max_fill: int) -> Ordering | None:
    """The ordering, or None if it needs over `max_work` multiplications or `max_fill` entries."""
    _, sources, targets = inner_transitions(pattern)
    size = pattern.size
    rank = np.arange(size) if size <= _NOT_WORTH_ORDERING else _min_degree(size, sources, targets)
    high = np.maximum(rank[sources], rank[targets])
    low = np.minimum(rank[sources], rank[targets])[np.argsort(high, kind="stable")]
    starts = np.concatenate(([0], np.cumsum(np.bincount(high, minlength=size))))
    parent, counts = _elimination_tree(starts, low, max_fill)
    if counts.sum() > max_fill or np.square(counts, dtype=np.float64).sum() > max_work:
        return None
    later_starts = np.concatenate(([0], np.cumsum(counts)))
    earlier_starts, earlier, later = _fill(starts, low, parent, later_starts)
    return Ordering(np.argsort(rank), rank, earlier_starts, earlier, later_starts, later)


def dense_ordering(size: int) -> Ordering:
    """The ordering for a chain in which any state may lead to any other."""
    order = np.arange(size)
    earlier = np.tril_indices(size, -1)[1].astype(np.uint32)
    later = np.triu_indices(size, 1)[1].astype(np.uint32)
    earlier_starts, later_starts = (np.cumsum([0, *counts]) for counts in (order, order[::-1]))
    return Ordering(order, order, earlier_starts, earlier, later_starts, later)


def _min_degree(size: int, sources: Integers, targets: Integers) -> Integers:
    # scipy offers SuperLU's ordering only with a factorisation. An incomplete one that drops
    # everything costs next to nothing.
    links = sparse.csc_array((np.full(len(sources), 1e-9), (sources, targets)), (size, size))
    matrix = sparse.csc_array(links + sparse.eye_array(size))
    factors = spilu(
        matrix,
        drop_tol=0.5,
        fill_factor=1,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True},
    )
    return factors.perm_c.astype(np.int64)


@may_run_uncompiled
@kernel
def _elimination_tree(starts: Integers, low: Integers, max_fill: int) -> tuple[Integers, Integers]:
    """Each row's parent, and its count of entries in the upper factor. Stops past `max_fill`."""
    size = len(starts) - 1
    parent, seen = np.full(size, -1), np.full(size, -1)
    counts = np.zeros(size, np.int64)
    fill = 0
    for row in range(size):
        seen[row] = row
        for column in low[starts[row] : starts[row + 1]]:
            while seen[column] != row:
                seen[column] = row
                counts[column] += 1
                fill += 1
                if parent[column] < 0:
                    parent[column] = row
                column = parent[column]
        if fill > max_fill:
            break
    return parent, counts


@may_run_uncompiled
@kernel
def _fill(
    starts: Integers, low: Integers, parent: Integers, later_starts: Integers
) -> tuple[Integers, Integers, Integers]:
    size = len(parent)
    later, earlier = np.empty(later_starts[-1], np.uint32), np.empty(later_starts[-1], np.uint32)
    earlier_starts = np.zeros(size + 1, np.int64)
    cursor, seen = later_starts.copy(), np.full(size, -1)
    for row in range(size):
        seen[row] = row
        earlier_starts[row + 1] = earlier_starts[row]
        for column in low[starts[row] : starts[row + 1]]:
            while seen[column] != row:
                seen[column] = row
                later[cursor[column]] = row
                cursor[column] += 1
                earlier_starts[row + 1] += 1
                column = parent[column]
    cursor = earlier_starts.copy()
    for column in range(size):
        for row in later[later_starts[column] : later_starts[column + 1]]:
            earlier[cursor[row]] = column
            cursor[row] += 1
    return earlier_starts, earlier, later
