"""What a link to the planner asks: a baseline, its options, and the assumptions of them all."""

from dataclasses import dataclass
from typing import Any

from deadlock_core import DeadlockError, Network, presets
from deadlock_core.results.long_run import Swap
from deadlock_ui.editor.editor import Editor
from deadlock_ui.editor.vocabulary import PLANNER
from deadlock_ui.features.planner.options import LONGEST_NAME, SLOTS, Change, Slot
from deadlock_ui.features.planner.words import days, plainly
from deadlock_ui.framework.fields import SEED, Choice, Number
from deadlock_ui.framework.link import Link

BASELINE = Editor(
    "planner-baseline",
    "base",
    PLANNER,
    presets.general_hospital(),
    "The baseline",
    followers=[slot.editor for slot in SLOTS],
)
WITHIN = Number("within", "Target time to a bed, in hours", 4, 0.01, 100_000)
SWAP = Choice(
    "swap",
    "When patients wait for each other's beds, staff swap them",
    {"loop": "At once", "deadlock": "Only at gridlock"},
    help="Hospitals swap at once. Gridlock is when every bed of some units holds a patient who "
    "waits for another of those beds.",
)
EFFORT = Choice(
    "effort",
    "Effort of simulations",
    {"1": "Usual", "4": "Thorough"},
    help="Thorough takes four times as long, and halves the intervals.",
)
YEARS = Number(
    "years", "Years to look ahead", 1, 0.001, 1000, help="For the risk of gridlock alone."
)

DAYS_A_YEAR = 365
_DAYS = {
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1,
    "week": 7,
    "month": DAYS_A_YEAR / 12,
    "year": DAYS_A_YEAR,
}
_MOST_IN_A_NAME = 2


@dataclass(frozen=True)
class Case:
    """The baseline or an option. An option that cannot be built has a `problem` and no network."""

    name: str
    network: Network | None
    slot: Slot | None = None
    changes: tuple[Change, ...] = ()
    problem: str | None = None


@dataclass(frozen=True)
class Plan:
    """The baseline and its options, all in one known unit of time."""

    baseline: Network
    options: tuple[Case, ...]
    within: float
    """The target time to a bed, in hours."""
    swap: Swap
    seed: int
    effort: int
    assumes_days: bool

    @property
    def cases(self) -> tuple[Case, ...]:
        """The baseline, and then the options."""
        return (Case("Baseline", self.baseline), *self.options)

    @property
    def unit(self) -> str:
        """The unit of time."""
        return str(self.baseline.time_unit)

    @property
    def day(self) -> float:
        """A day, in the unit of time."""
        return 1 / _DAYS[self.unit]

    @property
    def year(self) -> float:
        """A year, in the unit of time."""
        return DAYS_A_YEAR * self.day

    @property
    def wait(self) -> float:
        """The target time to a bed, in the unit of time."""
        return self.within / 24 * self.day

    @property
    def target_time(self) -> str:
        """The target time in words: `4 hours`."""
        if self.within >= 48 and self.within % 24 == 0:
            return f"{self.within / 24:g} days"
        return f"{self.within:g} hour{'s' * (self.within != 1)}"

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that every simulation of the plan takes."""
        return {"swap": self.swap, "seed": self.seed, "effort": self.effort}

    def duration(self, time: float) -> str:
        """A time of the network in words."""
        return days(time / self.day)


def read_plan(link: Link, *, alone: bool = False) -> Plan:
    """The plan in a link, or with `alone` its baseline. Only the baseline's mistakes raise."""
    typed = BASELINE.network(link)
    baseline = _in_days(typed)
    if baseline.time_unit not in _DAYS:
        raise DeadlockError(
            f"Time is counted in {baseline.time_unit}. Choose a unit in the editor."
        )
    used = [] if alone else [slot for slot in SLOTS if slot.is_used(link)]
    options: list[Case] = []
    for slot in used:
        options.append(_option(link, slot, baseline, {"Baseline", *(o.name for o in options)}))
    return Plan(
        baseline=baseline,
        options=tuple(options),
        within=link.number(WITHIN),
        swap="loop" if link.choice(SWAP) == "loop" else "deadlock",
        seed=link.whole(SEED),
        effort=int(link.choice(EFFORT)),
        assumes_days=typed.time_unit is None,
    )


def _in_days(network: Network) -> Network:
    return network if network.time_unit else Network(**dict(network) | {"time_unit": "day"})


def _option(link: Link, slot: Slot, baseline: Network, taken: set[str]) -> Case:
    name, made = "", []
    network: Network | None = None
    problem = None
    try:
        made = slot.changes(link)
        network = baseline
        if slot.editor.read(link):
            network = _in_days(slot.editor.network(link))
            name = (network.name or "") if network.name != baseline.name else ""
        elif len(made) <= _MOST_IN_A_NAME:
            name = ", ".join(map(str, made))
        if network.time_unit != baseline.time_unit:
            raise DeadlockError(
                f"It counts time in {network.time_unit}s and the baseline in "
                f"{baseline.time_unit}s. Give both in the same unit."
            )
        for change in made:
            network = change.applied_to(network)
    except DeadlockError as error:
        network, problem = None, plainly(str(error))
    name = (link.text(slot.name_key).strip() or name or slot.editor.label)[:LONGEST_NAME]
    while name in taken:
        name += f" ({slot.number})"
    return Case(name, network, slot, tuple(made), problem)
