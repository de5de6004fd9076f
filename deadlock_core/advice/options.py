"""Several options side by side, of which any may fail and leave the rest standing."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import FrozenInstanceError, dataclass
from itertools import islice
from typing import Any

from deadlock_core.advice.changes import expandable_units, with_beds
from deadlock_core.advice.figures import change_of, figures_of, side_by_side
from deadlock_core.advice.totals import Totals
from deadlock_core.advice.work import AdviceMethod, Work
from deadlock_core.errors import DeadlockError, UnstableError
from deadlock_core.model.network import Network
from deadlock_core.model.options import whole
from deadlock_core.model.values import MAX_PLACES
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Kind, overall_kind
from deadlock_core.results.figures import Figures, Outcomes
from deadlock_core.results.long_run import Swap
from deadlock_core.results.table import Row, Table

MAX_OPTIONS = 6
MAX_POINTS = 25


@dataclass(frozen=True)
class Option(Result):
    """One of several networks, with its `figures` or else the `problem` that it met."""

    name: str
    network: Network
    figures: Figures | None = None
    change: Figures | None = None
    """From the baseline, if both have figures."""
    problem: str | None = None
    overloaded: str | None = None
    """The unit whose queue grows without end, if that is the problem."""

    @property
    def kind(self) -> Kind | None:
        """That of its figures, and of their change. None if it has none."""
        figures = self.change or self.figures
        return figures.kind if figures else None

    def _by_node(self) -> Mapping[str, Outcomes]:
        return self.figures.units if self.figures else {}

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | (self.figures._summary() if self.figures else {})

    def _tables(self) -> dict[str, Table]:
        return self.figures._tables() if self.figures else {}


class Options(Result, tuple[Option, ...]):
    """A tuple of options, which is shown as one result. A name looks up its option."""

    __slots__ = ()
    __iter__ = tuple.__iter__
    __contains__ = tuple.__contains__

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to {name!r}")

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(key) if isinstance(key, str) else tuple.__getitem__(self, key)

    @property
    def kind(self) -> Kind | None:
        """It is "simulated" if any option was. None if none has figures."""
        kinds = [option.kind for option in self if option.kind]
        return overall_kind(kinds) if kinds else None

    @property
    def names(self) -> tuple[str, ...]:
        """Of the options, in order."""
        return tuple(option.name for option in self)

    def _names(self, for_repr: bool = False) -> list[str]:
        return ["names"]

    def _by_node(self) -> dict[str, Option]:
        return dict(zip(self.names, self, strict=True))

    def _summary(self) -> dict[str, Any]:
        notes = dict.fromkeys(o.figures.note for o in self if o.figures and o.figures.note)
        return super()._summary() | {"note": " ".join(notes) or None}

    def _tables(self) -> dict[str, Table]:
        # The options of a bed curve are named by their numbers of beds.
        key, label = ("beds", int) if all(map(str.isdecimal, self.names)) else ("option", str)

        def rows(part: str) -> Iterator[Row]:
            for option in self:
                figures = getattr(option, part)
                row = figures._figures() if figures else {}
                yield {key: label(option.name), **row, "problem": option.problem}

        return {
            "figures": Table(rows("figures"), (key,), ("blocked_beds", "waiting")),
            "changes": Table(rows("change"), (key,), shown=False),
        }


def compare_options(
    baseline: Network,
    options: Mapping[str, Network],
    *,
    wait: float | None = None,
    provisional: bool = False,
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> Options:
    """The long run of a baseline, which comes first, and of each option with its change from it.

    Those that are simulated share their random numbers. A network that is overloaded, or cannot be
    answered, has a `problem` instead of figures.

    Args:
        baseline: The network as it is.
        options: Up to six changed networks, by name.
        wait, provisional, swap, method, seed, effort: As for `network_figures`.

    Raises:
        DeadlockError: There are too many options, or an argument is not valid.

    >>> from deadlock_core import changes, presets
    >>> network = presets.two_node()
    >>> _, busier = compare_options(network, {"Busier": changes.with_demand(network, 1.15)})
    >>> busier.name, busier.change.turned_away.value > 0
    ('Busier', True)
    """
    work = Work(swap, method, seed, effort, wait=wait, provisional=provisional)
    named = isinstance(options, Mapping) and all(isinstance(n, Network) for n in options.values())
    if not named or len(options) > MAX_OPTIONS:
        raise DeadlockError(f'"options" must map at most {MAX_OPTIONS} names to networks.')
    return _compared([("Baseline", baseline), *options.items()], work)


def bed_curve(
    network: Network,
    unit: str,
    beds: Iterable[int],
    *,
    wait: float | None = None,
    provisional: bool = False,
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> Options:
    """The long run with each of several numbers of beds at one unit, on common random numbers.

    Args:
        network: The network as it is, from which each `change` counts.
        unit: The name of a node with limited servers.
        beds: From 1 to 25 numbers of beds for it to have in all. Each names its option.
        wait, provisional, swap, method, seed, effort: As for `network_figures`.

    Raises:
        DeadlockError: The unit is not in the network, or an argument is not valid.

    >>> from deadlock_core import Node
    >>> ward = Network(nodes=[Node(name="Ward", arrival_rate=1, service_rate=1)], routing=[[0]])
    >>> [round(point.figures.turned_away.value, 4) for point in bed_curve(ward, "Ward", [1, 2, 3])]
    [0.5, 0.2, 0.0625]
    """
    work = Work(swap, method, seed, effort, wait=wait, provisional=provisional)
    expandable_units(network, [unit])
    counts = list(islice(beds, MAX_POINTS + 1)) if isinstance(beds, Iterable) else []
    if not 1 <= len(counts) <= MAX_POINTS:
        raise DeadlockError(f'"beds" must list from 1 to {MAX_POINTS} numbers of beds.')
    now = network.nodes[network.names.index(unit)].servers or 0
    counts = [whole("beds", count, 1, MAX_PLACES) for count in counts]
    points = [(str(count), with_beds(network, {unit: count - now})) for count in counts]
    return Options(_compared([("", network), *points], work)[1:])


def _compared(named: Sequence[tuple[str, Network]], work: Work) -> Options:
    distinct = list(dict.fromkeys(network for _, network in named))
    results = dict(zip(distinct, side_by_side(distinct, work), strict=True))
    before, options = results[distinct[0]], list[Option]()
    for name, network in named:
        if isinstance(found := results[network], Totals):
            change = change_of(before, found) if options and isinstance(before, Totals) else None
            options.append(Option(name, network, figures_of(found, network), change))
        else:
            unit = found.node if isinstance(found, UnstableError) else None
            options.append(Option(name, network, problem=str(found), overloaded=unit))
    return Options(options)
