"""Where one more bed does the most good."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from deadlock_core.advice.changes import expandable_units, with_beds
from deadlock_core.advice.figures import Figures, change_of, figures_of
from deadlock_core.advice.pairing import paired_totals
from deadlock_core.advice.work import AdviceMethod, Work, require_arrivals
from deadlock_core.model.network import Network
from deadlock_core.model.options import require_choice
from deadlock_core.results.long_run import Swap

Criterion = Literal["turned_away", "blocked_beds", "swap_rate"]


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
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> BedRanking:
    """Add one server to each unit in turn, and rank the units by the change in a figure.

    Simulated networks all share their random numbers, so any two units are compared run by run.

    Args:
        network: An open network.
        by: The figure to lower: "turned_away", "blocked_beds" or "swap_rate".
        units: The names of the nodes to try. By default, all with limited servers.
        swap, method, seed, effort: As for `network_figures`.

    Raises:
        UnsupportedError: The network has no arrivals, or all the units have unlimited servers.
        UnstableError: An unlimited queue of the network as it is grows without end.
        DeadlockError: An option is not valid, or a unit is not in the network.

    >>> from deadlock_core import presets
    >>> [effect.unit for effect in rank_beds(presets.two_node(), by="blocked_beds").effects]
    ['B', 'A']
    """
    work = Work(swap, method, seed, effort)
    require_choice("by", by, get_args(Criterion))
    require_arrivals(network)
    labels = {unit: f'With one more bed at "{unit}"' for unit in expandable_units(network, units)}
    networks = {label: with_beds(network, {unit: 1}) for unit, label in labels.items()}
    totals = paired_totals({"": network} | networks, work, variants=True)
    samples = {unit: totals[label].samples[by] for unit, label in labels.items() if label in totals}
    ranked = sorted(samples, key=lambda unit: samples[unit].mean)
    effects = tuple(
        BedEffect(
            unit,
            change_of(totals[""], totals[labels[unit]]),
            tuple(
                other
                for other in ranked
                if other != unit and samples[unit].minus(samples[other]).within_noise
            ),
        )
        for unit in ranked
    )
    unstable = tuple(unit for unit in labels if unit not in samples)
    return BedRanking(by, figures_of(totals[""]), effects, unstable)
