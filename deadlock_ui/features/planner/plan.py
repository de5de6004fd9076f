"""What a link to the planner asks: a baseline, perhaps a what-if, and the assumptions of both."""

from dataclasses import dataclass

from deadlock_core import DeadlockError, Network, presets
from deadlock_core.results.long_run import Swap
from deadlock_ui.editor.editor import Editor
from deadlock_ui.editor.vocabulary import PLANNER
from deadlock_ui.framework.fields import SEED, Choice, Number
from deadlock_ui.framework.link import Link

WHAT_IF_SHEET = "What-if"
WHAT_IF = Editor("planner-what-if", "whatif", PLANNER, None, "The what-if", sheet=WHAT_IF_SHEET)
BASELINE = Editor(
    "planner-baseline",
    "base",
    PLANNER,
    presets.hospital_and_community(),
    "The baseline",
    followers=[WHAT_IF],
)
LABELS = ("Baseline", "What-if")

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
    help="Thorough takes four times as long, and halves the noise.",
)
YEARS = Number(
    "years", "Years to look ahead", 1, 0.001, 1000, help="For the risk of gridlock, from empty."
)

_DAYS_A_YEAR = 365
_DAYS = {
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1,
    "week": 7,
    "month": _DAYS_A_YEAR / 12,
    "year": _DAYS_A_YEAR,
}


@dataclass(frozen=True)
class Plan:
    """The baseline and then the what-if, if there is one. Both are in one known unit of time."""

    networks: tuple[Network, ...]
    swap: Swap
    seed: int
    effort: int
    years: float
    assumes_days: bool

    @property
    def baseline(self) -> Network:
        """The network as it is today."""
        return self.networks[0]

    @property
    def compares(self) -> bool:
        """Whether there is a what-if."""
        return len(self.networks) > 1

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
        return _DAYS_A_YEAR / _DAYS[self.unit]

    @property
    def days_a_year(self) -> int:
        """The bed-days in a year of one bed."""
        return _DAYS_A_YEAR

    @property
    def horizon(self) -> float:
        """How far ahead gridlock is looked for, in the unit of time."""
        return self.years * self.year


def read_plan(link: Link, *, alone: bool = False) -> Plan:
    """The plan in a link. With `alone`, the what-if is left out, even if it has a mistake."""
    typed = [BASELINE.network(link)]
    if not alone and WHAT_IF.read(link):
        typed.append(WHAT_IF.network(link))
    networks = tuple(Network(**dict(n) | {"time_unit": n.time_unit or "day"}) for n in typed)
    first, last = networks[0].time_unit, networks[-1].time_unit
    if first not in _DAYS or first != last:
        raise DeadlockError(
            f"The baseline counts time in {first}s and the what-if in {last}s. "
            "Give both in the same unit."
        )
    for label, network in zip(LABELS, networks, strict=False):
        if not any(node.arrival_rate for node in network.nodes):
            raise DeadlockError(f"Nobody comes to the {label.lower()}. Give a unit admissions.")
    return Plan(
        networks=networks,
        swap="loop" if link.choice(SWAP) == "loop" else "deadlock",
        seed=link.whole(SEED),
        effort=int(link.choice(EFFORT)),
        years=link.number(YEARS),
        assumes_days=any(network.time_unit is None for network in typed),
    )
