"""Where one more bed does the most good."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, get_args

import numpy as np

from deadlock_core.advice.changes import expandable_units, with_beds
from deadlock_core.advice.figures import change_of, figures_of
from deadlock_core.advice.loads import usual_start
from deadlock_core.advice.pairing import Found, caught, full_design, required
from deadlock_core.advice.samples import Sample
from deadlock_core.advice.sampling import (
    Design,
    designed,
    exact_totals,
    is_bounded,
    simulated_totals,
)
from deadlock_core.advice.totals import Totals
from deadlock_core.advice.work import AdviceMethod, Work, require_arrivals
from deadlock_core.errors import DeadlockError, UnstableError, UnsupportedError
from deadlock_core.model.network import Network
from deadlock_core.model.options import require_choice
from deadlock_core.progress import each, portion
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Kind, overall_kind
from deadlock_core.results.figures import Figures
from deadlock_core.results.long_run import Swap
from deadlock_core.results.table import Table
from deadlock_core.simulation.threads import Task, complete

Criterion = Literal[
    "turned_away",
    "blocked_beds",
    "swap_rate",
    "waiting",
    "mean_wait",
    "waits_over",
    "not_in_time",
    "gave_up",
    "overflowed",
]
_RUNS = 8
_STAYS = 6
_SECONDS_EACH, _SECONDS_IN_ALL = 0.5, 3
_MANY_UNITS = 20
_ONE_LEADER_IN, _LONGER_FOR_LEADERS = 4, 3
Pairs = dict[str, tuple[Totals, Totals]]
"""By unit, the totals without and with one more bed there."""


@dataclass(frozen=True)
class BedEffect:
    """The change that one more bed at a unit makes to the whole network."""

    unit: str
    change: Figures
    tied_with: tuple[str, ...]
    """The units whose effect on the ranked figure differs from this one's by no more than noise."""


@dataclass(frozen=True)
class BedRanking(Result):
    """The effect of one more bed at each unit, from the one that lowers `by` the most."""

    by: Criterion
    baseline: Figures
    effects: tuple[BedEffect, ...]
    unstable: tuple[str, ...] = ()
    """The units left out, because with one more bed there a queue grows without end."""

    @property
    def kind(self) -> Kind:
        """It is "simulated" if any effect was."""
        return overall_kind([self.baseline.kind, *(effect.change.kind for effect in self.effects)])

    def _by_node(self) -> dict[str, BedEffect]:
        return {effect.unit: effect for effect in self.effects}

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"unstable": self.unstable or None, "note": self.baseline.note}

    def _tables(self) -> dict[str, Table]:
        column = f"change_in_{self.by}"
        ranking = (
            {"node": each.unit, column: getattr(each.change, self.by), "tied_with": each.tied_with}
            for each in self.effects
        )
        changes = ({"node": each.unit, **each.change._figures()} for each in self.effects)
        return {
            "ranking": Table(ranking, ("node",), (column,)),
            "changes": Table(changes, ("node",), shown=False),
        }


def rank_beds(
    network: Network,
    *,
    by: Criterion = "turned_away",
    units: Iterable[str] | None = None,
    wait: float | None = None,
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> BedRanking:
    """Add one server to each unit in turn, and rank the units by the change in a figure.

    Simulated networks all share their random numbers, so any two units are compared run by run.

    Args:
        network: An open network.
        by: The figure to lower: "turned_away", "blocked_beds", "swap_rate", "waiting",
            "mean_wait", "gave_up", "overflowed", or with a `wait` "not_in_time" or "waits_over".
        units: The names of the nodes to try. By default, all with limited servers.
        wait, swap, method, seed, effort: As for `network_figures`.

    Raises:
        UnsupportedError: The network has no arrivals, or all the units have unlimited servers.
        UnstableError: An unlimited queue of the network as it is grows without end.
        DeadlockError: An option is not valid, or a unit is not in the network.

    >>> from deadlock_core import presets
    >>> [effect.unit for effect in rank_beds(presets.two_node(), by="blocked_beds").effects]
    ['B', 'A']
    """
    work = Work(swap, method, seed, effort, wait=wait)
    require_choice("by", by, get_args(Criterion))
    require_arrivals(network)
    larger = {unit: with_beds(network, {unit: 1}) for unit in expandable_units(network, units)}
    baseline, pairs = _solved(network, larger, work) or _simulated(network, larger, work, by)
    if np.isnan(baseline.samples[by].means[0]):
        raise UnsupportedError(f'To rank by "{by}" takes BAS, and a "wait" if it is a share.')
    ranked = _ranked(pairs, by)
    effects = tuple(
        BedEffect(unit, change_of(*pairs[unit], by_unit=False), tied)
        for unit, tied in zip(
            ranked, _ties([pairs[unit] for unit in ranked], ranked, by), strict=True
        )
    )
    unstable = tuple(unit for unit in larger if unit not in pairs)
    return BedRanking(by, figures_of(baseline), effects, unstable)


def _solved(
    network: Network, larger: Mapping[str, Network], work: Work
) -> tuple[Totals, Pairs] | None:
    """The exact totals, unless some network has none.

    The differences are smaller than the noise of unpaired runs, so all are simulated if one is.
    """
    with portion(0, 0.1 / (len(larger) + 1)):
        baseline = exact_totals(network, work)
    if baseline is None:
        return None
    after = {}
    for index, (unit, variant) in enumerate(larger.items(), 1):
        with portion(0.1 * index / (len(larger) + 1), 0.1 * (index + 1) / (len(larger) + 1)):
            found = caught(partial(exact_totals, work=work, detailed=False))(variant)
        if found is None:
            return None
        after[unit] = found
    return baseline, _paired(baseline, after)


def _simulated(
    network: Network, larger: Mapping[str, Network], work: Work, by: Criterion
) -> tuple[Totals, Pairs]:
    """The network's figures from long runs, and each change from short paired runs.

    Where each patient has the same random numbers, one more bed changes few patients' paths, so
    short runs measure the difference better than they do either side. Of many units, the leaders
    are measured again, for longer and on a fresh seed.
    """
    with portion(0.1, 0.2):
        full = full_design([network], work, work.seed)
        if is_bounded(network):
            full = replace(full, most=work.allowance(2 * _SECONDS_EACH))
        baseline = required(simulated_totals(network, work, full))
    events = work.allowance(min(_SECONDS_EACH, _SECONDS_IN_ALL / len(larger)))
    design = designed([network], _RUNS, events, _STAYS, work.seed, paired=True)
    # A queue without limit may take as long to settle as it did in the baseline.
    settling = 0.0 if is_bounded(network) else float(baseline.counts.time.mean()) / 2
    length = max(design.length, settling)
    design = replace(design, length=length, start=usual_start(network), detailed=False)
    many = len(larger) > _MANY_UNITS

    def measure(units: Sequence[str], design: Design) -> Pairs:
        def simulate(variant: Network) -> Totals:
            totals = simulated_totals(variant, work, design)
            return replace(totals, note=baseline.note, settled=baseline.settled)

        with portion(0, 0):
            before = simulate(network)
        after = (_in_threads if many else each)(caught(simulate), [larger[unit] for unit in units])
        return _paired(before, dict(zip(units, after, strict=True)))

    with portion(0.2, 0.6 if many else 1):
        pairs = measure(list(larger), design)
    if not many:
        return baseline, pairs
    leaders = _ranked(pairs, by)[: len(larger) // _ONE_LEADER_IN]
    with portion(0.6, 1):
        longer = replace(design, length=_LONGER_FOR_LEADERS * length, seed=work.seed ^ (1 << 63))
        again = measure(leaders, longer)
    return baseline, {unit: pair for unit, pair in pairs.items() if unit not in leaders} | again


def _paired(before: Totals, after: Mapping[str, Totals | DeadlockError]) -> Pairs:
    """The pairs of the units at which one more bed leaves the network stable."""
    pairs = {}
    for unit, found in after.items():
        with suppress(UnstableError):
            pairs[unit] = before, required(found, f'With one more bed at "{unit}"')
    return pairs


def _in_threads(find: Callable[[Network], Found], networks: Sequence[Network]) -> list[Found]:
    """As `each`, for short work: one network is set up while another is simulated."""

    def task(network: Network) -> Task[Found]:
        yield 0.0
        return find(network)

    return complete(list(map(task, networks)), None)


def _ranked(pairs: Pairs, by: Criterion) -> list[str]:
    def change(unit: str) -> float:
        before, after = pairs[unit]
        return float(after.samples[by].means[0] - before.samples[by].means[0])

    return sorted(pairs, key=change)


def _ties(
    pairs: Sequence[tuple[Totals, Totals]], units: Sequence[str], by: Criterion
) -> Iterator[tuple[str, ...]]:
    """For each unit, the others whose change differs from its own by no more than noise."""
    if not pairs:
        return
    before, after = (Sample.joined([pair[at].samples[by] for pair in pairs]) for at in range(2))
    # A level that all share cancels, and keeps the changes within the outcome's range.
    changes = Sample(after.values - before.values + before.means.max(), after.resolution)
    for at, unit in enumerate(units):
        gaps = zip(units, changes.minus(changes.columns([at])), strict=True)
        yield tuple(other for other, gap in gaps if other != unit and gap and gap.within_noise)
