"""The exact waits for a server under BAS, in all and by where the customers come from.

Means follow from Little's law, and the chance of waiting from the flows of the chain. How the time
in a queue divides among several streams, and the distribution of a wait, take a tagged customer.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.markov.solved_chain import SolvedChain
from deadlock_core.markov.tagged_customer import WaitDistribution, wait_distribution
from deadlock_core.model.values import FrozenDict
from deadlock_core.progress import each
from deadlock_core.results.long_run import PERCENTILES, NodeMeasures, Waits

_WORK_UNASKED, _WORK_ASKED = 4e7, 6e9
"""The multiplications for all tagged customers: some hundredths of a second, or some seconds."""


def with_waits(
    solved: SolvedChain,
    nodes: Sequence[NodeMeasures],
    blocked: Floats,
    waits: Sequence[float] | None,
) -> tuple[NodeMeasures, ...]:
    """The measures of the nodes with their waits. `blocked` is the mean number on each route.

    `waits` are the times for which to give the share who wait longer. If there are none, customers
    are tagged only where that is quick, and if it is None not at all.
    """
    routes = solved.net.routes
    admitted = solved.by_stream(solved.base_flows)
    waiting = solved.by_stream(solved.base_flows * solved.base.causes["waits"])
    blocked = np.append(blocked, np.zeros(len(nodes)))
    targets = np.append(routes["target"], np.arange(len(nodes)))
    streams = [np.flatnonzero((targets == node) & (admitted > 0)) for node in range(len(nodes))]
    queues = [index for index, own in enumerate(streams) if waiting[own].any()]
    work = (_WORK_ASKED if waits else _WORK_UNASKED) / max(len(queues), 1)

    def tag(index: int) -> WaitDistribution | None:
        if index not in queues:
            return WaitDistribution(np.zeros((1, len(streams[index]))), 1.0)
        longest = max(waits or (0,))
        return wait_distribution(solved, index, streams[index].tolist(), longest, work)

    tagged = [None] * len(nodes) if waits is None else each(tag, range(len(nodes)))
    times = waits if waits and None not in tagged else ()
    found = []
    for node, own, distribution in zip(nodes, streams, tagged, strict=True):
        sources = [nodes[routes["source"][s]].name if s < len(routes) else None for s in own]
        fields = _fields(
            node, sources, admitted[own], waiting[own], blocked[own], distribution, times
        )
        found.append(replace(node, **fields))
    return tuple(found)


def _fields(
    node: NodeMeasures,
    sources: Sequence[str | None],
    admitted: Floats,
    waiting: Floats,
    blocked: Floats,
    distribution: WaitDistribution | None,
    times: Sequence[float],
) -> dict[str, Any]:
    """The fields of one node. The arrays run over its streams, whose `sources` are None outside."""
    if not sources:
        return {"admissions": 0.0}
    over = {time: distribution.flows_over(time) for time in times} if distribution else {}

    def measures(chosen: slice, waiters: float | None) -> dict[str, Any]:
        flow, delayed = float(admitted[chosen].sum()), float(waiting[chosen].sum())
        return {
            "admissions": flow,
            "mean_wait": None if waiters is None else waiters / flow,
            "chance_of_waiting": min(delayed / flow, 1.0),
            "mean_wait_if_waiting": waiters / delayed if waiters and delayed else None,
            "waits_over": FrozenDict(
                (time, min(float(flows[chosen].sum()) / flow, 1.0)) for time, flows in over.items()
            ),
        }

    queued = node.mean_queued or 0.0
    waiters: Sequence[float | None] = [None] * len(sources)
    if not queued or len(sources) == 1:
        waiters = (blocked + queued).tolist()
    elif distribution:
        waiters = distribution.time_waited().tolist()
    by_source = {
        source: Waits(
            turned_away=0.0 if source else node.turned_away,
            **measures(slice(index, index + 1), waiters[index]),
        )
        for index, source in enumerate(sources)
    }
    fields = measures(slice(None), queued + float(blocked.sum()))
    if distribution:
        fields["wait_percentiles"] = FrozenDict(
            (p, distribution.time_exceeded_by(fields["admissions"] * (1 - p / 100)))
            for p in PERCENTILES
        )
    outside = by_source.pop(None, None)
    return fields | {"waits_from": FrozenDict(by_source), "waits_from_outside": outside}
