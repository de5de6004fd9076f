"""Short scripted runs that show what deadlock is. Palmer, Harper and Knight (2017)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from deadlock_core.compiled import lean_kernel
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.results.trace import Trace
from deadlock_core.rules.compiled_network import OUTSIDE, CompiledNetwork
from deadlock_core.rules.digraph import shortcut_applies
from deadlock_core.rules.events import complete
from deadlock_core.rules.state import State
from deadlock_core.simulation.recorder import Recorder
from deadlock_core.simulation.setup import Setup

_A, _B = range(2)
_Step = tuple[int, int, int]
"""A node, one of its servers, and where that server's customer wants to go when it finishes."""


@dataclass(frozen=True)
class Scene:
    """A network, and a trace of it in which each step takes one unit of time."""

    name: str
    title: str
    explanation: str
    network: Network
    trace: Trace


@cache
def scenes() -> tuple[Scene, ...]:
    """The paper's Figure 1, a cycle that is not a deadlock, and its counter-example."""
    return (
        _scene(
            "figure-1",
            "Two nodes in deadlock",
            "Each node is full, and its only server holds a customer who waits for the other.",
            _two_nodes(servers=(1, 1), start=(3, 3), routing=[[0, 0.7], [0.7, 0]]),
            [(_A, 0, _B), (_B, 0, _A)],
        ),
        _scene(
            "cycle",
            "A cycle that is not a deadlock",
            "Two customers wait for each other's node, but A has a second server at work. "
            "When its customer leaves, both move.",
            _two_nodes(servers=(2, 1), start=(4, 3), routing=[[0, 0.7], [0.7, 0]]),
            [(_A, 0, _B), (_B, 0, _A), (_A, 1, OUTSIDE)],
        ),
        _scene(
            "counter-example",
            "A deadlock that the shortcut misses",
            "The servers of A wait only for each other, which is a knot. Yet their weakly "
            "connected component has a sink: the third server of B is still at work.",
            _two_nodes(servers=(2, 3), start=(4, 5), routing=[[0.4, 0.3], [0.3, 0.4]]),
            [(_A, 0, _A), (_B, 0, _A), (_B, 1, _B), (_A, 1, _A)],
        ),
    )


@lean_kernel
def _complete(net: CompiledNetwork, state: State, route: int) -> None:
    complete(net, state, route, 0.0)


def _two_nodes(
    servers: tuple[int, int], start: tuple[int, int], routing: list[list[float]]
) -> Network:
    nodes = [
        Node(name=name, arrival_rate=2, service_rate=1, servers=count, queue_capacity=2)
        for name, count in zip("AB", servers, strict=True)
    ]
    return Network(nodes=nodes, routing=routing, start=start)


def _scene(
    name: str, title: str, explanation: str, network: Network, steps: Sequence[_Step]
) -> Scene:
    engine = Setup(network).engine()
    net, state = engine.net, engine.state
    state.nodes["customers"] = net.nodes["start"]
    recorder = Recorder(network, engine)
    recorder.restart("start")
    for number, (node, server, target) in enumerate(steps, start=1):
        route = int(np.argmax((net.routes["source"] == node) & (net.routes["target"] == target)))
        _complete(net, state, route)
        recorder.time, recorder.number = float(number), number
        recorder.finished((node, server), route)
    deadlocked = bool(recorder.frames[-1].knot)
    played = Trace(
        frames=tuple(recorder.frames),
        names=network.names,
        deadlocked=deadlocked,
        shortcut_applies=shortcut_applies(network),
        events=len(steps),
        time=recorder.time,
        reason=None if deadlocked else "The scene ends without deadlock.",
    )
    return Scene(name, title, explanation, network, played)
