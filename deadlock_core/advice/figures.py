"""The figures that planners use, for one network or for two side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from deadlock_core.advice.concerns import concerns_of
from deadlock_core.advice.pairing import caught, paired_totals, required
from deadlock_core.advice.totals import Totals
from deadlock_core.advice.work import AdviceMethod, Work, require_arrivals
from deadlock_core.errors import DeadlockError
from deadlock_core.markov.long_run import QUICK_STATES
from deadlock_core.model.network import Network
from deadlock_core.model.values import FrozenDict
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Estimate, Kind
from deadlock_core.results.figures import Figures, Outcomes
from deadlock_core.results.long_run import Swap
from deadlock_core.results.table import Table

STAGES: tuple[Mapping[str, Any], ...] = (
    {"provisional": True},
    {"provisional": True, "effort": 10},
    {},
)
"""The options with which to ask again and again, to show figures at once and then refine them."""
_PROVISIONAL_STATES = 4_000
_OF_A_UNIT = tuple(field.name for field in fields(Outcomes))


@dataclass(frozen=True)
class Comparison(Result):
    """Two networks, and the `change` from the first to the second."""

    baseline: Figures
    what_if: Figures
    change: Figures

    @property
    def kind(self) -> Kind:
        """It is "simulated" if either network was."""
        return self.change.kind

    def _by_node(self) -> dict[str, Mapping[str, Outcomes]]:
        return {
            unit: FrozenDict((case, getattr(self, case)[unit]) for case in self._names())
            for unit in self.change.units
        }

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"note": self.change.note}

    def _tables(self) -> dict[str, Table]:
        cases: dict[str, Figures] = {case: getattr(self, case) for case in self._names()}
        overall = ({"case": case, **figures._figures()} for case, figures in cases.items())
        nodes = (
            {"case": case, "node": name, **unit._figures()}
            for case, figures in cases.items()
            for name, unit in figures.units.items()
        )
        return {
            "cases": Table(overall, ("case",), ("blocked_beds", "waiting")),
            "nodes": Table(nodes, ("case", "node"), shown=False),
        }


def network_figures(
    network: Network,
    *,
    wait: float | None = None,
    provisional: bool = False,
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> Figures:
    """The waits, queues, blocked beds, losses and costs of an open network, in the long run.

    Args:
        network: An open network.
        wait: A target time. With it, the figures give the share who have no bed by then.
        provisional: Answer in a fraction of a second times `effort`, even if the runs are then too
            short to have `settled`.
        swap: When blocked customers swap places: at each "deadlock", or as each "loop" closes.
        method: "exact" solves the Markov chain, and "simulate" simulates. "auto" solves the chain
            if it is small, and otherwise simulates.
        seed: Fixes the random numbers of a simulation.
        effort: Scales the length of a simulation. Four times as much halves its intervals.

    Raises:
        UnsupportedError: The network has no arrivals, or has a field that `method` cannot honour.
        UnstableError: An unlimited queue grows without end.
        TooLargeError: The chain is too large for "exact", or the network too slow to simulate.

    >>> from deadlock_core import Network, Node
    >>> ward = Node(name="Ward", arrival_rate=1, service_rate=1, servers=2)
    >>> round(network_figures(Network(nodes=[ward], routing=[[0]])).turned_away.value, 9)
    0.2
    """
    work = Work(swap, method, seed, effort, wait=wait, provisional=provisional)
    return figures_of(required(side_by_side([network], work)[0]), network)


def compare_networks(
    baseline: Network,
    what_if: Network,
    *,
    wait: float | None = None,
    provisional: bool = False,
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> Comparison:
    """The long-run figures of two open networks, and the change from the first to the second.

    Each is exact if its chain is small. If neither is, they are simulated on common random numbers,
    and the interval of each change comes from the differences between paired runs.

    Args:
        baseline: The network as it is.
        what_if: The changed network, in the same unit of time. It may have other nodes.
        wait, provisional, swap, method, seed, effort: As for `network_figures`.

    Raises:
        DeadlockError: The units of time differ, or `network_figures` refuses either network. The
            message says which.

    >>> from deadlock_core import presets
    >>> network = presets.two_node()
    >>> compare_networks(network, network.with_value("B.servers", 3)).change.turned_away.value < 0
    True
    """
    work = Work(swap, method, seed, effort, wait=wait, provisional=provisional)
    _require_time_unit(what_if, baseline)
    first, second = side_by_side([baseline, what_if], work)
    before, after = required(first, "In the baseline"), required(second, "In the what-if")
    return Comparison(
        figures_of(before, baseline), figures_of(after, what_if), change_of(before, after)
    )


def side_by_side(networks: Sequence[Network], work: Work) -> list[Totals | DeadlockError]:
    """The totals of a baseline and of other networks, or for each the error that it met."""

    def check(network: Network) -> None:
        require_arrivals(network)
        _require_time_unit(network, networks[0])

    quick = int(_PROVISIONAL_STATES * work.effort / len(networks))
    work.small_chain = min(quick, QUICK_STATES) if work.provisional else QUICK_STATES
    errors = list(map(caught(check), networks))
    valid = [network for network, error in zip(networks, errors, strict=True) if error is None]
    found = iter(paired_totals(valid, work))
    return [error or next(found) for error in errors]


def figures_of(totals: Totals, network: Network | None = None) -> Figures:
    """The figures of some totals, with the units in the order that `network` has."""
    network, names = network or totals.network, totals.network.names
    figures = _figures({name: s.estimates() for name, s in totals.samples.items()}, names)
    nodes = tuple(sorted(totals.nodes, key=lambda node: network.names.index(node.name)))
    return replace(
        figures,
        simulated_time=totals.simulated_time,
        note=totals.note,
        nodes=nodes,
        units=FrozenDict((name, figures.units[name]) for name in network.names),
        concerns=concerns_of(network, figures.units, nodes),
        settled=totals.settled,
    )


def change_of(before: Totals, after: Totals, *, by_unit: bool = True) -> Figures:
    """`after` minus `before`, for each figure and each unit that both have."""
    old, new = before.network.names, after.network.names
    shared = [name for name in new if name in old] if by_unit else []
    changes = {}
    for outcome, sample in after.samples.items():
        units = shared if outcome in _OF_A_UNIT else []
        now, then = ([0, *(1 + names.index(name) for name in units)] for names in (new, old))
        changes[outcome] = sample.columns(now).minus(before.samples[outcome].columns(then))
    return replace(
        _figures(changes, shared),
        simulated_time=after.simulated_time or before.simulated_time,
        note=after.note or before.note,
        settled=before.settled and after.settled,
    )


def _figures(table: Mapping[str, Sequence[Estimate | None]], names: Sequence[str]) -> Figures:
    def column(number: int, outcomes: Sequence[str]) -> dict[str, Any]:
        return {outcome: table[outcome][number] for outcome in outcomes}

    units = ((name, Outcomes(**column(1 + at, _OF_A_UNIT))) for at, name in enumerate(names))
    return Figures(**column(0, list(table)), units=FrozenDict(units))


def _require_time_unit(network: Network, baseline: Network) -> None:
    if len({baseline.time_unit, network.time_unit} - {None}) > 1:
        raise DeadlockError(
            f'The time_unit is "{baseline.time_unit}" in the baseline and "{network.time_unit}" '
            "in the what-if. Give both in the same one."
        )
