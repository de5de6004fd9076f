"""Turns a hospital's stays, routes, delays and patterns into the arrays that time its events."""

import math
import zlib
from itertools import accumulate, pairwise

import numpy as np

from deadlock_core.model.delays import Delay
from deadlock_core.model.distributions import fit
from deadlock_core.model.groups import CustomerClass, customer_classes
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.pattern import Pattern
from deadlock_core.model.routing import exit_share
from deadlock_core.rules.compiled_network import OUTSIDE, CompiledNetwork
from deadlock_core.rules.compiler import transfer_delays
from deadlock_core.rules.lines import NOBODY
from deadlock_core.simulation.durations import DURATION
from deadlock_core.simulation.hospital import CHOICE, SOURCE, TIMER, VISIT, WARD, Timetable
from deadlock_core.simulation.patterns import PATTERN, STEP


def compile_timetable(network: Network, net: CompiledNetwork) -> Timetable:
    """The timetable of a network whose rules are a hospital's."""
    tables, classes = _Tables(), customer_classes(network)
    for delay in transfer_delays(network).values():  # The rules number these from 0.
        tables.delay(delay)
    visits = [
        [tables.visit(node, row) for node, row in zip(kind.nodes, kind.routing, strict=True)]
        for kind in classes
    ]
    sources = [
        (index, group, *tables.arrivals(node), _stream(kind, node))
        for group, kind in enumerate(classes)
        for index, node in enumerate(kind.nodes)
        if node.arrival_rate
    ]
    wards = [(node.patience or 0.0, tables.pattern(node.servers_pattern)) for node in network.nodes]
    route_to = np.full((len(wards), len(wards) + 1), NOBODY)
    route_to[net.routes["source"], net.routes["target"]] = range(len(net.routes))
    return Timetable(
        visits=np.array(visits, VISIT),
        choices=np.array(tables.choices, CHOICE),
        route_to=route_to,
        sources=np.array(sources, SOURCE),
        wards=np.array(wards, WARD),
        durations=np.array(tables.durations, DURATION),
        patterns=np.array(tables.patterns, PATTERN),
        steps=np.array(tables.steps, STEP),
        part_length=0.0,
        timers=np.zeros(len(sources) + len(wards) + 1, TIMER),
    )


def _stream(kind: CustomerClass, node: Node) -> int:
    """Numbers a source by its names, so that adding a node or a group leaves the others alone."""
    names = repr((kind.name, node.name)).encode()
    return zlib.crc32(names) << 30 ^ zlib.adler32(names)


class _Tables:
    """Rows that grow as things are added. Each method returns where its thing lies."""

    def __init__(self) -> None:
        self.choices: list[tuple[float, int, int]] = []
        self.durations: list[tuple[float, ...]] = []
        self.patterns: list[tuple[int, int, float, float]] = []
        self.steps: list[tuple[float, ...]] = []
        self._numbers: dict[int, int] = {}  # of the patterns, which groups share with their nodes

    def duration(self, shape: str, mean: float, cv: float | None) -> int:
        self.durations.append((*fit(shape, mean, cv), 0.0, 0.0))
        return len(self.durations) - 1

    def delay(self, delay: Delay) -> int:
        return self.duration(delay.shape, delay.mean, delay.cv)

    def arrivals(self, node: Node) -> tuple[int, int]:
        cv = node.arrival_cv
        shape = "exponential" if cv is None else "coxian" if cv else "deterministic"
        return self.duration(shape, 1 / node.arrival_rate, cv), self.pattern(node.arrival_pattern)

    def visit(self, node: Node, row: tuple[float, ...]) -> tuple[int, int, int, int]:
        leaving, delays = exit_share(row), node.discharge_delays
        choices = [
            *((share, target, NOBODY) for target, share in enumerate(row)),
            *((leaving * delay.share, OUTSIDE, self.delay(delay)) for delay in delays),
            (leaving * exit_share(tuple(delay.share for delay in delays)), OUTSIDE, NOBODY),
        ]
        first, so_far = len(self.choices), 0.0
        for share, target, delay in choices:
            if share:
                so_far += share
                self.choices.append((so_far, target, delay))
        stay = self.duration(node.service_shape, 1 / node.service_rate, node.service_cv)
        return stay, self.pattern(node.release_pattern), first, len(self.choices)

    def pattern(self, pattern: Pattern | None) -> int:
        if pattern is None:
            return NOBODY
        if id(pattern) not in self._numbers:
            self._numbers[id(pattern)] = len(self.patterns)
            self._add_steps(pattern)
        return self._numbers[id(pattern)]

    def _add_steps(self, pattern: Pattern) -> None:
        every = pattern.every or math.inf
        spans = pairwise((*pattern.steps, (every, 0.0)))
        sizes = (value and value * (end - time) for (time, value), (end, _) in spans)
        *areas, area = accumulate(sizes, initial=0.0)
        resumes = every + next((time for time, value in pattern.steps if value), math.inf)
        most, rows = max(pattern.lasting_values), []
        for (time, value), before in zip(pattern.steps[::-1], areas[::-1], strict=True):
            resumes, most = time if value else resumes, max(most, value)
            rows.append((time, value, before, resumes, most))
        self.patterns.append((len(self.steps), len(self.steps) + len(rows), every, area))
        self.steps += rows[::-1]
