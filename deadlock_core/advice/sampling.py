"""The totals of one network: from its chain, or from independent runs that grow until settled."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from deadlock_core.advice.counts import simulated_counts, solved_counts
from deadlock_core.advice.loads import Queues, routes_of, usual_start
from deadlock_core.advice.totals import Totals
from deadlock_core.advice.work import EVENTS_TO_SET_UP, SECOND, Work, chain_cost, failed_chain_cost
from deadlock_core.errors import AccuracyError, TooLargeError, UnstableError, UnsupportedError
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.markov.stability import require_long_run
from deadlock_core.model.calendar import in_the_long_run, repeating_cycle
from deadlock_core.model.features import is_hospital
from deadlock_core.model.network import Network
from deadlock_core.model.structure import trapped_nodes
from deadlock_core.model.traffic import event_rate
from deadlock_core.progress import portion
from deadlock_core.simulation.long_run import RUNS, Experiment, crowd_drains
from deadlock_core.simulation.setup import event_cost
from deadlock_core.simulation.snapshots import Snapshot, stack
from deadlock_core.simulation.threads import complete
from deadlock_core.simulation.waits import node_with_unfinished_waits
from deadlock_core.simulation.warm_up import Trend, slowest_stay

_STAGES = 4
"""Snapshots are taken at an eighth, a quarter, half and all of a run."""
_STAYS_TO_FORGET = 3
"""The warm-up, in stays at the slowest unit. It is short as runs start with their usual load."""
_PRECISION = 0.02
_SETTLED_PRECISION = 0.25
_RELAXATIONS = 10
"""The length of a settled run, in relaxation times of the slowest unlimited queue."""
_COST_BY_PATIENT = 2
_MOST_OVERRUN = 20
"""A run may take this multiple of the events that the traffic equations predict."""
_MOST_EVENTS = 20 * SECOND
"""A network whose shortest honest runs would take more is refused."""
_TOO_SLOW = (
    "The slowest unit takes too many events to forget its start for the long run to be simulated. "
    "Bring the network's rates closer together."
)


@dataclass(frozen=True)
class Design:
    """How networks are simulated. Those with one design are paired, run by run."""

    runs: int
    length: float
    """Of each run, with its warm-up."""
    seed: int
    most: float = 0.0
    """The work up to which runs are doubled, for as long as they are unsettled or imprecise."""
    by_patient: bool = False
    """Whether each patient has random numbers of their own, which pairs runs best."""
    start: Mapping[str, int] | None = None
    """The patients at each unit at time 0. By default, its usual load."""
    detailed: bool = True
    """Whether the measures of each node are wanted."""


def exact_totals(network: Network, work: Work, *, detailed: bool = True) -> Totals | None:
    """The exact totals, or None if they are to be simulated."""
    require_long_run(network)
    if work.method == "simulate":
        return None
    waits = work.waits if detailed or work.waits else None
    try:
        state = solve_exact(network, swap=work.swap, max_states=work.max_states, waits=waits)
        timed = not (work.waits and network.mechanism.after_service)
        if not (timed or any(node.waits_over for node in state.nodes)):
            raise TooLargeError('The chain cannot give the share over "wait" here. Simulate it.')
    except (TooLargeError, UnsupportedError, AccuracyError):
        if work.method == "exact":
            raise
        work.spent += failed_chain_cost(network, work)
        return None
    work.spent += chain_cost(network, state.states or 0)
    return Totals(network, *solved_counts(network, state, work.wait), state.nodes, state.note)


def designed(
    networks: Sequence[Network], runs: int, events: float, stays: float, seed: int, paired: bool
) -> Design:
    """Runs as long as `events` of work for each network allow, and of at least so many `stays`."""
    by_patient = paired and all(network.mechanism.after_service for network in networks)
    length = events / runs / max(work_rate(network, by_patient) for network in networks)
    # Each stage of a run is a whole number of cycles.
    cycles = (repeating_cycle(in_the_long_run(network)) for network in networks)
    least = max(2 ** (_STAGES - 1) * cycle.length if cycle else 0.0 for cycle in cycles)
    length = max(length, least, stays * max(map(slowest_stay, networks)))
    return Design(runs, length, seed, by_patient=by_patient)


def work_rate(network: Network, by_patient: bool) -> float:
    """The work of simulating a unit of time."""
    costly = by_patient or is_hospital(network)
    return event_rate(network) * event_cost(network) * (_COST_BY_PATIENT if costly else 1)


def simulated_totals(network: Network, work: Work, design: Design) -> Totals:
    """The totals of independent runs after their warm-up, with any `problem` that they showed."""
    simulation = _Simulation(network, work, design)
    if design.detailed or not is_bounded(network):
        return simulation.until_settled()
    return simulation.at_once()


def is_bounded(network: Network) -> bool:
    """Whether every queue and list has a limit, so that none can grow without end."""
    return all(n.capacity is not None and n.list_places is not None for n in network.nodes)


class _Simulation:
    """The runs of one network."""

    def __init__(self, network: Network, work: Work, design: Design) -> None:
        self._network, self._work, self._design = network, work, design
        self._started = _started(network, design.start or usual_start(network))
        self._experiment = Experiment(
            self._started,
            swap=work.swap,
            seed=design.seed,
            waits=work.waits,
            by_patient=design.by_patient,
        )
        self._rate = design.runs * work_rate(network, design.by_patient)
        self._warm_up = _STAYS_TO_FORGET * slowest_stay(network)
        longest = _MOST_EVENTS * max(work.effort, 1) / self._rate
        if 2 * self._warm_up > longest and not work.provisional:
            raise TooLargeError(_TOO_SLOW)
        self._length = min(design.length, longest)
        self._longest = max(design.most / self._rate, self._length)
        self._events = int(max(_MOST_OVERRUN * self._longest * self._rate, SECOND) / design.runs)
        self._runs = self._experiment.runs(design.runs)

    def at_once(self) -> Totals:
        """Runs of the design's length, which are not checked."""
        warm = self._extended(0, min(self._warm_up, self._length / 2))
        return self._totals(self._extended(self._warm_up, self._length).since(warm))

    def until_settled(self) -> Totals:
        """Runs that are doubled while they are unsettled or imprecise, as far as is allowed."""
        work, detailed, experiment = self._work, self._design.detailed, self._experiment
        queues, stages = Queues(self._network), deque[Snapshot](maxlen=_STAGES)
        settling = max(2 * self._warm_up, _RELAXATIONS * queues.relaxation_time)
        enough = self._warm_up * (2 if detailed else 0.9)
        due = max(self._length, min(settling, self._longest)) / 2**_STAGES
        while True:
            stages.append(self._extended(due if stages else 0, due := 2 * due))
            if len(stages) < _STAGES:
                continue
            warm = next((s for s in list(stages)[:2] if s.time.mean() >= enough), stages[2])
            measured, trend = stages[-1].since(warm), Trend(self._started, stages)
            imprecision = experiment.estimator.imprecision(measured)
            doubt = _doubt(trend, due < settling, imprecision)
            settled = not (doubt or node_with_unfinished_waits(experiment.setup, measured))
            last = 2 * due > self._longest
            problem = self._growth(trend, due if last and not work.provisional else None)
            if problem or last or (settled and imprecision <= _PRECISION / np.sqrt(work.effort)):
                break
        totals = replace(self._totals(measured), note=doubt, settled=settled, problem=problem)
        if problem or not detailed:
            return totals
        state = experiment.estimator.steady_state(measured, doubt)
        unseen = queues.unseen_in(float(measured.time.mean())) if due < settling else None
        return replace(totals, nodes=state.nodes, note=state.note, unseen=unseen)

    def _extended(self, start: float, end: float) -> Snapshot:
        self._work.spent += max(end - start, 0) * self._rate
        with portion(min(start, end) / self._longest, end / self._longest):
            ends = complete([run.extend(end, self._events) for run in self._runs], None)
        if any(snapshot is None for snapshot in ends):
            raise TooLargeError(_TOO_SLOW)
        return stack([snapshot for snapshot in ends if snapshot is not None])

    def _totals(self, measured: Snapshot) -> Totals:
        self._work.spent += (self._design.runs + len(self._network.nodes)) * EVENTS_TO_SET_UP / 2
        return Totals(self._network, *simulated_counts(self._experiment.setup, measured))

    def _growth(self, trend: Trend, last: float | None) -> UnstableError | TooLargeError | None:
        """The error for a queue that plainly grows or, at the `last` length, may do so."""
        network, work = self._network, self._work

        def drains(length: float, node: int) -> bool:
            work.spent += RUNS * length * work_rate(network, by_patient=False)
            return crowd_drains(network, work.swap, self._design.seed, length, None, node)

        try:
            trend.refuse_steady_growth(self._events)
            if last:
                trend.refuse_any_growth(partial(drains, last))
        except UnstableError as error:
            return error
        except TooLargeError as error:
            # In a few short runs, some level always seems to be on the move.
            return error if self._design.detailed and not work.provisional else None
        return None


def _started(network: Network, patients: Mapping[str, int]) -> Network:
    """The network with these patients at the start, unless the start can change its long run."""
    start = tuple(
        min(patients.get(node.name, 0), node.servers or patients.get(node.name, 0))
        for node in network.nodes
    )
    started = network.model_copy(update={"start": start})
    sticks = routes_of(network).has_trap and (trapped_nodes(network) or trapped_nodes(started))
    return network if sticks or not network.mechanism.after_service else started


def _doubt(trend: Trend, hasty: bool, imprecision: float) -> str | None:
    """A note if the runs have not settled."""
    if node := trend.drifting_node(_PRECISION):
        cause = f'The number of patients at "{node}" was still changing when the runs ended'
    elif hasty or imprecision > _SETTLED_PRECISION:
        cause = "The runs were too short for queues to settle"
    else:
        return None
    return f"{cause}, so waits and queues may be much longer than they seem."
