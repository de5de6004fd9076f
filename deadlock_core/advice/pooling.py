"""Pools each node's measures over the runs that give a network's totals, so that they add up."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.results.estimate import Sample
from deadlock_core.results.long_run import SCALAR_MEASURES, NodeMeasures, SteadyState

_OVER_VISITS = ("response_time", "blocking_delay")


def pooled_nodes(runs: Sequence[SteadyState]) -> tuple[NodeMeasures, ...]:
    """The measures of each node over several independent runs, with their margins."""
    times = np.array([run.simulated_time for run in runs])
    by_node = zip(*(run.nodes for run in runs), strict=True)
    return tuple(_pooled(node, times / times.sum()) for node in by_node)


def _pooled(runs: Sequence[NodeMeasures], times: Floats) -> NodeMeasures:
    visits = times * np.array([run.throughput for run in runs])
    samples = {
        name: sample
        for names, weights in ((SCALAR_MEASURES, times), (_OVER_VISITS, visits))
        for name in names
        if (sample := _weighted([getattr(run, name) for run in runs], weights))
    }
    means: dict[str, Any] = {
        name: samples[name].mean for name in SCALAR_MEASURES if name in samples
    }
    waits = [run.blocked_toward or {} for run in runs]
    return NodeMeasures(
        name=runs[0].name,
        **means,
        distribution=_distribution(runs, times),
        blocked_toward={to: float(times @ [wait[to] for wait in waits]) for to in waits[0]},
        margins={name: sample.margin for name, sample in samples.items()},
    )


def _weighted(values: Sequence[float | None], weights: Floats) -> Sample | None:
    """The weighted mean over the runs that have a value, if any has."""
    weights = weights * np.array([value is not None for value in values])
    known = np.array([value or 0.0 for value in values])
    return Sample.of_ratio(known * weights, weights) if weights.any() else None


def _distribution(runs: Sequence[NodeMeasures], times: Floats) -> tuple[float, ...] | None:
    if any(run.distribution is None for run in runs):
        return None
    levels = zip_longest(*(run.distribution or () for run in runs), fillvalue=0.0)
    return tuple((np.array(list(levels)) @ times).tolist())
