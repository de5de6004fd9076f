"""Draws one of many choices in constant time: the alias method (Walker 1977, Vose 1991)."""

import numpy as np

from deadlock_core.compiled import Floats, Records, index, step

# A draw falls evenly on the rows. It takes a row's first choice with the chance that is `kept`.
_ALIAS = np.dtype([("kept", np.float64), ("choices", np.uint32, 2)])


def alias_table(rates: Floats, first: int = 0) -> Records:
    """The rows that draw choices, numbered from `first`, in proportion to their rates."""
    weights = (rates / (rates.sum() or 1) * len(rates)).tolist()
    rows = [(1.0, (first + own, first + own)) for own in range(len(weights))]
    light = [own for own, weight in enumerate(weights) if weight < 1]
    heavy = [own for own, weight in enumerate(weights) if weight >= 1]
    while light and heavy:
        own, other = light.pop(), heavy[-1]
        rows[own] = weights[own], (first + own, first + other)
        weights[other] -= 1 - weights[own]
        if weights[other] < 1:
            light.append(heavy.pop())
    return np.array(rows, _ALIAS)


@step
def draw_alias(table: Records, first: int, end: int, uniform: float) -> int:
    """One of the choices from `first` up to, but not including, `end`."""
    point = uniform * (end - first)
    row = table[np.uint64(first + int(point))]
    # The compiler would turn a conditional into a branch, which the processor cannot predict.
    return index(row.choices[np.uint64(point - np.floor(point) >= row.kept)])
