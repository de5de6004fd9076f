"""The chance of deadlock within a horizon, if nobody swapped."""

from contextlib import suppress
from dataclasses import dataclass

from deadlock_core.advice.work import SECOND, AdviceMethod, Work, chain_cost, failed_chain_cost
from deadlock_core.analysis.distribution import deadlock_distribution
from deadlock_core.errors import AccuracyError, TooLargeError, UnsupportedError
from deadlock_core.markov.absorbing import Absorbing, Never
from deadlock_core.markov.conditions import TIME_SCOPE
from deadlock_core.markov.transient.deadlock_chain import deadlock_chain
from deadlock_core.model.network import Network
from deadlock_core.model.options import checked_horizon
from deadlock_core.model.structure import why_never
from deadlock_core.progress import portion
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Estimate, Kind
from deadlock_core.results.simulation import Simulation
from deadlock_core.results.table import Table
from deadlock_core.simulation.replications import simulate
from deadlock_core.simulation.setup import event_cost
from deadlock_core.simulation.splitting.candidates import candidate_knots
from deadlock_core.simulation.splitting.chance import chance_by
from deadlock_core.simulation.splitting.question import Question, require_splittable
from deadlock_core.simulation.workers import Workers

_SECONDS = 2
_SECONDS_TO_SPLIT = 10
_MOST_PLACES_TO_SPLIT = 30
_LEAST_RUNS = 10
_MOST_RUNS = 100_000
_LONGEST_RUN = SECOND // 4
_EVENTS_TO_START_A_RUN = 30
_TRANSITIONS_PER_EVENT = 40
"""How many transitions uniformization handles in the time that one event is simulated."""
_JUMPS_TO_CONVERGE = 20_000
"""About the jumps that a hospital's chain takes to become quasi-stationary. The rest is free."""


@dataclass(frozen=True)
class DeadlockRisk(Result):
    """The chance of a first knot by the time `horizon`, from the network's start.

    If it is simulated, `deadlocked` of the `runs` had one. When that is none, all that is known
    is that the chance is below `chance.high`. A simulated chance with no `runs` is from splitting.
    """

    horizon: float
    chance: Estimate
    runs: int | None = None
    deadlocked: int | None = None
    reason: str | None = None
    """Why the network can never deadlock, if it cannot."""

    _NOT_ESTIMATES = ("horizon",)

    @property
    def kind(self) -> Kind:
        """That of its chance."""
        return self.chance.kind

    def _tables(self) -> dict[str, Table]:
        return {"summary": self._summary_table("chance")}


def deadlock_risk(
    network: Network,
    horizon: float,
    *,
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> DeadlockRisk:
    """The chance of deadlock within a horizon, from the network's start and with no swaps.

    A simulated chance has the interval of Clopper and Pearson, which holds however few runs
    deadlock.

    Args:
        network: An open or a closed network.
        horizon: The time by which deadlock counts, in the network's unit.
        method: "exact", "simulate", or "auto": exact if that takes a second or two, and by
            splitting if no simulated run deadlocks and that takes seconds.
        seed: Fixes the random numbers of a simulation.
        effort: Scales the number of runs. Four times as much halves the interval.

    Raises:
        UnsupportedError: The network has a field that `method` cannot honour.
        TooLargeError: The chain is too large for "exact", or the horizon too far to simulate.

    >>> from deadlock_core import presets
    >>> risk = deadlock_risk(presets.one_node(), 1000)
    >>> risk.chance.kind, round(risk.chance.value, 6)
    ('exact', 1.0)
    """
    work, horizon = Work("deadlock", method, seed, effort), checked_horizon(horizon)
    with portion(0, 0.3):
        risk = solved_risk(network, horizon, work)
    if risk:
        return risk
    try:
        with portion(0.3, 0.5):
            risk = simulated_risk(network, horizon, work, work.allowance(_SECONDS), work.seed)
    except TooLargeError:
        if risk := _split_risk(network, horizon, work):
            return risk
        raise
    return risk if risk.deadlocked else _split_risk(network, horizon, work) or risk


def solved_risk(network: Network, horizon: float, work: Work) -> DeadlockRisk | None:
    """The exact risk, or None if it is to be simulated."""
    try:
        if work.method != "simulate" or why_never(network):
            return _solve(network, horizon, work)
    except (TooLargeError, UnsupportedError, AccuracyError):
        if work.method == "exact":
            raise
        work.spent += failed_chain_cost(network, work)
    return None


def simulated_risk(
    network: Network, horizon: float, work: Work, events: float, seed: int
) -> DeadlockRisk:
    """The simulated risk, from as many runs as fit in a budget of `events`."""
    longest = int(_LONGEST_RUN * max(work.effort, 1) / event_cost(network))
    events /= event_cost(network)
    # The number of runs must not depend on how the counted ones end, so the pilot has its own seed.
    with portion(0, 0.05):
        pilot = _simulate_to_horizon(network, horizon, work, 2, seed ^ (1 << 63), longest)
    runs = _affordable_runs(pilot, events)
    if runs > 20 * _LEAST_RUNS:
        with portion(0.05, 0.1):
            pilot = _simulate_to_horizon(
                network, horizon, work, runs // 20, seed ^ (1 << 63), longest
            )
        runs = _affordable_runs(pilot, events)
    with portion(0.1, 1):
        found = _simulate_to_horizon(network, horizon, work, runs, seed, 4 * longest)
    chance = Estimate(*found.chance_within(horizon), "simulated")
    return DeadlockRisk(horizon, chance, runs, found.deadlocked)


def _solve(network: Network, horizon: float, work: Work) -> DeadlockRisk | None:
    if not why_never(network):
        TIME_SCOPE.require(network)
    found = deadlock_chain(network, work.max_states)
    if isinstance(found, Never):
        work.spent += chain_cost(network, found.states)
        return DeadlockRisk(horizon, Estimate(0.0, 0.0, 0.0, "exact"), reason=found.reason)
    if isinstance(found, Absorbing):
        nodes = [network.nodes[index] for index in found.kept]
        fastest = sum(node.arrival_rate + (node.servers or 0) * node.service_rate for node in nodes)
        jumps = min(horizon * fastest, _JUMPS_TO_CONVERGE)
        cost = jumps * len(found.chain.sources) / _TRANSITIONS_PER_EVENT
        work.spent += chain_cost(network, found.chain.size)
        if work.method == "auto" and cost > _SECONDS * SECOND:
            return None
        work.spent += cost
    chance = deadlock_distribution(network).cdf(horizon)
    return DeadlockRisk(horizon, Estimate(chance, chance, chance, "exact"))


def _split_risk(network: Network, horizon: float, work: Work) -> DeadlockRisk | None:
    """The risk by splitting, if the likeliest knot is small enough for that to take seconds."""
    if work.method != "auto":
        return None
    with suppress(TooLargeError, UnsupportedError, AccuracyError), portion(0.5, 1):
        require_splittable(network)
        _, nodes = next(candidate_knots(network, from_start=True))
        if sum(network.nodes[node].capacity or 0 for node in nodes) <= _MOST_PLACES_TO_SPLIT:
            question = Question(network, work.seed, horizon, work.allowance(_SECONDS_TO_SPLIT))
            return DeadlockRisk(horizon, chance_by(question, Workers()))
    return None


def _affordable_runs(pilot: Simulation, events: float) -> int:
    runs = events / (pilot.events / pilot.runs + _EVENTS_TO_START_A_RUN)
    return int(min(max(runs, _LEAST_RUNS), _MOST_RUNS))


def _simulate_to_horizon(
    network: Network, horizon: float, work: Work, runs: int, seed: int, longest: int
) -> Simulation:
    found = simulate(network, runs=runs, seed=seed, horizon=horizon, max_events=longest)
    work.spent += (found.events + runs * _EVENTS_TO_START_A_RUN) * event_cost(network)
    if found.watched_until is not None and found.watched_until < horizon:
        raise TooLargeError(
            f"The horizon {horizon:g} is too far to simulate: {longest:,} events took a run only "
            f"to time {found.watched_until:.3g}. Choose a nearer one."
        )
    return found
