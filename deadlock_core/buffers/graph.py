"""A plain directed graph, numbered for the algorithms."""

from array import array
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import networkx as nx

from deadlock_core.errors import NetworkError
from deadlock_core.model.cycles import Successors
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.features import Scope
from deadlock_core.model.mechanisms import BAS, BBS_SNO, BBS_SO, RS_FD, RS_RD
from deadlock_core.model.network import Network
from deadlock_core.model.structure import successors_of

Graph: TypeAlias = "Mapping[Any, Iterable[Any]] | nx.DiGraph[Any]"
"""A networkx `DiGraph`, or a mapping from each node to those that follow it."""

CYCLES_SCOPE = Scope(
    (BAS, BBS_SO, BBS_SNO, RS_FD, RS_RD),
    SHAPES,
    fields=("willingness", "vacation"),
    method="the analysis of cycles",
)
"""Whether a closed network can fill a cycle does not depend on when anything happens."""


class Numbered(NamedTuple):
    """A graph whose node i has the arcs from `starts[i]` up to `starts[i + 1]`.

    Flat arrays, unlike a list for each node, stay in the cache and spare the garbage collector.
    """

    names: tuple[Hashable, ...]
    starts: Sequence[int]
    targets: Sequence[int]

    @property
    def successors(self) -> Successors:
        """For each node, those that follow it."""
        return [self.targets[start:end] for start, end in pairwise(self.starts)]

    def named(self, nodes: Iterable[int]) -> tuple[Hashable, ...]:
        """The names of these nodes."""
        return tuple(map(self.names.__getitem__, nodes))


def numbered(graph: "Network | Graph") -> Numbered:
    """The routes of a network or the arcs of a graph. An arc that is given twice counts once."""
    if isinstance(graph, Network):
        CYCLES_SCOPE.require(graph)
        return numbered(dict(enumerate(successors_of(graph))))._replace(names=graph.names)
    rows = dict(graph.adjacency()) if isinstance(graph, nx.DiGraph) else graph
    if not isinstance(rows, Mapping) or not rows:
        raise NetworkError(
            "A graph is a networkx DiGraph, or a mapping from each node to a list of those that "
            "follow it, with at least one node."
        )
    number = {name: index for index, name in enumerate(rows)}.__getitem__
    starts, targets = array("i", [0]), array("i")
    try:
        for row in rows.values():
            targets.extend(dict.fromkeys(map(number, row)))
            starts.append(len(targets))
    except KeyError as error:
        message = f'An arc leads to "{error.args[0]}", which is not a node of the graph. Add it.'
        raise NetworkError(message) from None
    except TypeError:
        raise NetworkError("Each node of a graph needs a list of those that follow it.") from None
    return Numbered(tuple(rows), starts, targets)
