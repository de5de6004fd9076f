"""The table of blocking mechanisms. Onvural (1990), section 1.1.

Code asks a mechanism's record how it behaves, and never compares its name. A method lists the
mechanisms that it honours in its `Scope`, so a new record is refused until somebody supports it.
"""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Literal


@dataclass(frozen=True)
class Mechanism:
    """What happens to a customer whose destination is full."""

    name: str
    description: str
    """Completes the sentence "A customer whose next node is full ..."."""
    rules: str
    """The module of `deadlock_core.rules` that says what each event does."""
    after_service: bool = False
    """It finishes, waits on its server, and moves as soon as there is room. Only then can
    blocked customers swap places."""
    draws_first: bool = False
    """It draws its destination on reaching a server, and not at the end of a service."""
    suspends: bool = False
    """Its service is suspended while the destination is full."""
    vacates: bool = False
    """A blocked server holds nobody, so a blocked node is full one place sooner."""

    @property
    def redraws(self) -> bool:
        """Whether the customer repeats its service, and then draws a destination again."""
        return not self.after_service and not self.draws_first


BAS = Mechanism("BAS", "blocks after service", "after_service", after_service=True)
BBS_SO = Mechanism(
    "BBS-SO",
    "blocks before service, server occupied",
    "before_service",
    draws_first=True,
    suspends=True,
)
BBS_SNO = Mechanism(
    "BBS-SNO",
    "blocks before service, server not occupied",
    "before_service",
    draws_first=True,
    suspends=True,
    vacates=True,
)
RS_FD = Mechanism("RS-FD", "repeats service, fixed destination", "before_service", draws_first=True)
RS_RD = Mechanism("RS-RD", "repeats service, random destination", "before_service")

MECHANISMS = {mechanism.name: mechanism for mechanism in (BAS, BBS_SO, BBS_SNO, RS_FD, RS_RD)}
MECHANISMS_WITH_RULES = tuple(
    mechanism
    for mechanism in MECHANISMS.values()
    if find_spec(f"deadlock_core.rules.{mechanism.rules}")
)
"""Those whose rules file exists. The chain and the simulator honour just these."""

if TYPE_CHECKING:
    Blocking = str
else:
    Blocking = Literal[*MECHANISMS]
