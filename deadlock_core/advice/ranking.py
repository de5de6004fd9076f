"""Where one more bed does the most good."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from deadlock_core.advice.changes import expandable_units, with_beds
from deadlock_core.advice.figures import change_of, figures_of
from deadlock_core.advice.loads import usual_start
from deadlock_core.advice.pairing import caught, full_design, required
from deadlock_core.advice.samples import Sample
from deadlock_core.advice.sampling import designed, exact_totals, is_bounded, simulated_totals
from deadlock_core.advice.totals import Totals
from deadlock_core.advice.work import AdviceMethod, Work, require_arrivals
from deadlock_core.errors import DeadlockError, UnstableError, UnsupportedError
from deadlock_core.model.network import Network
from deadlock_core.model.options import require_choice
from deadlock_core.progress import each, portion
from deadlock_core.results.figures import Figures
from deadlock_core.results.long_run import Swap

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


@dataclass(frozen=True)
class BedEffect:
    """The change that one more bed at a unit makes to the whole network."""

    unit: str
    change: Figures
    tied_with: tuple[str, ...]
    """The units whose effect on the ranked figure differs from this one's by no more than noise."""


@dataclass(frozen=True)
class BedRanking:
    """The effect of one more bed at each unit, from the one that lowers `by` the most."""

    by: Criterion
    baseline: Figures
    effects: tuple[BedEffect, ...]
    unstable: tuple[str, ...] = ()
    """The units left out, because with one more bed there a queue grows without end."""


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
    names = expandable_units(network, units)
    larger = [with_beds(network, {unit: 1}) for unit in names]
    baseline, before, *after = _solved([network, *larger], work) or _simulated(
        network, larger, work
    )
    baseline, before = required(baseline), required(before)
    if np.isnan(before.samples[by].means[0]):
        raise UnsupportedError(f'To rank by "{by}" takes BAS, and a "wait" if it is a share.')
    totals = {
        unit: required(found, f'With one more bed at "{unit}"')
        for unit, found in zip(names, after, strict=True)
        if not isinstance(getattr(found, "problem", found), UnstableError)
    }
    samples = {unit: found.samples[by].columns([0]) for unit, found in totals.items()}
    ranked = sorted(samples, key=lambda unit: float(samples[unit].means[0]))
    effects = tuple(
        BedEffect(unit, change_of(before, totals[unit], by_unit=False), tied)
        for unit, tied in zip(ranked, _ties(ranked, samples), strict=True)
    )
    unstable = tuple(unit for unit in names if unit not in totals)
    return BedRanking(by, figures_of(baseline), effects, unstable)


def _solved(networks: Sequence[Network], work: Work) -> list[Totals | DeadlockError] | None:
    """The first network's exact totals twice, and then the others'. None if one has none.

    The differences are smaller than the noise of unpaired runs, so all are simulated if one is.
    """
    solved: list[Totals | DeadlockError] = []
    for index, network in enumerate(networks):
        with portion(0.1 * index / len(networks), 0.1 * (index + 1) / len(networks)):
            found = caught(lambda n: exact_totals(n, work, detailed=not solved))(network)
        if found is None:
            return None
        solved.append(found if index else required(found))
    return [solved[0], *solved]


def _simulated(
    network: Network, larger: Sequence[Network], work: Work
) -> list[Totals | DeadlockError]:
    """The network's figures from long runs, and then its and the others' from short paired runs.

    Where each patient has the same random numbers, one more bed changes few patients' paths, so
    short runs measure the difference better than they do either side.
    """
    with portion(0.1, 0.2):
        baseline = required(
            simulated_totals(network, work, full_design([network], work, work.seed))
        )
    events = work.allowance(min(_SECONDS_EACH, _SECONDS_IN_ALL / len(larger)))
    design = designed([network], _RUNS, events, _STAYS, work.seed, paired=True)
    if not is_bounded(network):
        # A queue without limit may take as long to settle as it did in the baseline.
        settling = float(baseline.counts.time.mean())
        design = replace(design, length=max(design.length, settling / 2))
    design = replace(design, start=usual_start(network), detailed=False)

    def simulate(variant: Network) -> Totals:
        # Among many short runs some level always seems to drift. The baseline's say more.
        totals = simulated_totals(variant, work, design)
        return replace(totals, note=baseline.note, settled=baseline.settled)

    with portion(0.2, 1):
        before, *after = each(caught(simulate), [network, *larger])
    return [
        baseline,
        replace(before, problem=None) if isinstance(before, Totals) else before,
        *after,
    ]


def _ties(ranked: Sequence[str], samples: Mapping[str, Sample]) -> Iterator[tuple[str, ...]]:
    """For each unit, the others from which it differs by no more than noise."""
    if not ranked:
        return
    everyone = Sample(
        np.hstack([samples[unit].values for unit in ranked]),
        np.concatenate([samples[unit].resolution for unit in ranked]),
    )
    for unit in ranked:
        gaps = zip(ranked, everyone.minus(samples[unit]), strict=True)
        yield tuple(other for other, gap in gaps if other != unit and gap and gap.within_noise)
