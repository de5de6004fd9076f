"""Pilot runs choose the knots, learn the tilts and share out the particles. None is counted."""

import math
from dataclasses import dataclass, replace

from deadlock_core.errors import AccuracyError, TooLargeError
from deadlock_core.simulation.splitting.candidates import candidate_knots
from deadlock_core.simulation.splitting.flows import neighbourhood
from deadlock_core.simulation.splitting.question import (
    Question,
    first_room,
    require_splittable,
    with_enough_room,
)
from deadlock_core.simulation.splitting.sampler import Flow, Sampler, Stratum
from deadlock_core.simulation.splitting.warm_up import WarmUp, find_warm_up, least_warm_up
from deadlock_core.simulation.threads import Task, complete

_PARTICLES_PER_LEVEL = 20
_FEWEST_PARTICLES = 200
_SCREENING_PARTICLES = 100
_MOST_KNOTS = 300
_NEGLIGIBLE = 1e-4
_WORTH_A_PILOT = 1e-3
_WORTH_LEARNING = 0.01
_MOST_BYTES = 400e6


@dataclass(frozen=True)
class Plan:
    """How to make the replicates of one round."""

    question: Question
    warm_up: WarmUp
    strata: tuple[Stratum, ...]
    shares: tuple[float, ...]
    """Of the flow, roughly."""
    particles: int
    most_particles: int
    """As many as fit in memory."""
    room: int
    round: int = 0


def make_plan(question: Question) -> Plan:
    """The plan of the first round."""
    require_splittable(question.network)
    task = with_enough_room(lambda room: _first_plan(question, room), first_room(question.network))
    return complete([task], 1)[0]


def learn_more(plan: Plan) -> Plan:
    """A plan whose tilts have been learned again, with its own number of particles."""

    def work(room: int) -> Task[Plan]:
        pilots = _Pilots(plan.question, plan.warm_up.length, room, plan.round)
        strata = list(plan.strata)
        count = min(plan.particles, plan.most_particles)
        for place, share in enumerate(plan.shares):
            for _ in range(2 * (share >= _WORTH_LEARNING)):
                strata[place] = (yield from pilots.run(strata[place], count)).stratum
        return replace(plan, strata=tuple(strata))

    return complete([with_enough_room(work, plan.room)], 1)[0]


def _first_plan(question: Question, room: int) -> Task[Plan]:
    warm_up = WarmUp(least_warm_up(question.network))
    if question.horizon is None:
        warm_up = yield from find_warm_up(question, room)
    yield 0.1
    most = int(_MOST_BYTES / Sampler(question, room, ()).particle_bytes)
    pilots = _Pilots(question, warm_up.length, room, 0)
    flows = yield from _screen(question, pilots, most)
    yield 0.6
    total = sum(flow.value for flow in flows)
    if not total:
        raise AccuracyError(
            "No particle reached a knot: deadlock is too rare even for splitting, or impossible."
        )
    count = _usual_particles(question, max(flows, key=lambda flow: flow.value).stratum)
    for place, flow in enumerate(flows):
        if flow.value >= _WORTH_LEARNING * total:
            again = yield from pilots.run(flow.stratum, min(count, most))
            flows[place] = again._replace(value=(flow.value + again.value) / 2)
    total = sum(flow.value for flow in flows)
    kept = [flow for flow in flows if flow.value >= total * _NEGLIGIBLE / _doubt(total, pilots)]
    return Plan(
        question=question,
        warm_up=warm_up._replace(length=max(warm_up.length, *(2 * flow.memory for flow in flows))),
        strata=tuple(flow.stratum for flow in kept),
        shares=tuple(flow.value / total for flow in kept),
        particles=count,
        most_particles=most,
        room=room,
    )


def _screen(question: Question, pilots: "_Pilots", most: int) -> Task[list[Flow]]:
    """Try the candidates in order, until the rough rate of the next is far below all found.

    The rough rates are first raised by the most that one has fallen short of its pilot run.
    """
    flows: list[Flow] = []
    total, shortfall = 0.0, 0.0
    network, timed = question.network, question.horizon is not None
    customers = network.population or math.inf
    for log_rate, nodes in candidate_knots(network, from_start=timed):
        if sum(network.nodes[node].capacity or 0 for node in nodes) > customers:
            continue
        log_flow = log_rate + math.log(question.horizon or 1)
        doubt = _doubt(total, pilots) * max(1, len(flows) / 10) if total else 1
        if total and log_flow + shortfall < math.log(total) + math.log(_WORTH_A_PILOT / doubt):
            break
        if len(flows) == (_MOST_KNOTS if total else 5):
            if not total:
                break
            raise TooLargeError(
                f"More than {_MOST_KNOTS} knots are about equally likely, too many for splitting."
            )
        stratum = yield from pilots.stratum(nodes)
        count, floor = min(_usual_particles(question, stratum), most), total * _NEGLIGIBLE / doubt
        flow = yield from pilots.run(stratum, max(_SCREENING_PARTICLES, count // 4), floor)
        for _ in range(3):
            if flow.unseen > _WORTH_A_PILOT * total:
                count = min(3 * count, most)
                flow = yield from pilots.run(stratum, count, floor)
        if flow.value > _WORTH_LEARNING * total:
            again = yield from pilots.run(flow.stratum, count // 2, floor)
            flow = again if again.value else flow
        if flow.value > floor:
            total, shortfall = total + flow.value, max(shortfall, math.log(flow.value) - log_flow)
        flows.append(flow if flow.value > floor else flow._replace(value=0.0))
    return flows


def _doubt(total: float, pilots: "_Pilots") -> float:
    """A factor on every margin. The rarer the deadlock, the further off a guess or a pilot is."""
    chance = total if pilots.question.horizon else total * pilots.warm_up
    return float(min(chance, 1) ** -0.05)


def _usual_particles(question: Question, stratum: Stratum) -> int:
    nodes = [question.network.nodes[node] for node in stratum.nodes]
    levels = sum((node.servers or 0) + (node.capacity or 0) for node in nodes) - stratum.base
    return max(_FEWEST_PARTICLES, _PARTICLES_PER_LEVEL * levels)


class _Pilots:
    """Runs each knot in its own neighbourhood, which is cheap however large the network."""

    def __init__(self, question: Question, warm_up: float, room: int, round: int) -> None:
        self.question, self.warm_up = question, warm_up
        self._room, self._round = room, round
        self._samplers: dict[tuple[str, ...], Sampler] = {}

    def stratum(self, nodes: tuple[int, ...]) -> Task[Stratum]:
        """A knot with its base."""
        sampler, local = yield from self._around(nodes)
        return replace((yield from sampler.stratum(local, 2 * self.warm_up)), nodes=nodes)

    def run(self, stratum: Stratum, count: int, floor: float = 0) -> Task[Flow]:
        """A run of splitting that learns."""
        sampler, local = yield from self._around(stratum.nodes)
        flow = yield from sampler.flow(
            replace(stratum, nodes=local), count, self.warm_up, floor=floor, learning=True
        )
        return flow._replace(stratum=replace(flow.stratum, nodes=stratum.nodes))

    def _around(self, nodes: tuple[int, ...]) -> Task[tuple[Sampler, tuple[int, ...]]]:
        network, local = neighbourhood(self.question.network, nodes)
        if network.names not in self._samplers:
            purpose = (2, self._round, len(self._samplers))
            sampler = Sampler(replace(self.question, network=network), self._room, purpose)
            yield from sampler.warm_up(self.warm_up)
            self._samplers[network.names] = sampler
        return self._samplers[network.names], local
