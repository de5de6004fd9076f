"""A network fitted from ward stays, and how it compares with them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from deadlock_core.model.network import Network
from deadlock_core.results.estimate import Estimate


@dataclass(frozen=True)
class ObservedUnit:
    """What the records show of one unit. Times are in days."""

    name: str
    stays: int
    admission_rate: float
    """Patients admitted from outside, per day."""
    mean_occupied: float
    peak_occupied: int
    share_full: float
    """The share of time at the peak."""
    mean_blocked: float | None
    """Patients who were ready and went on to another unit. None without ready times."""
    mean_stay: float
    """From start to end, with any wait, and allowing for stays that have not ended."""
    stay_margin: float
    """The half-width of the 95% interval of `mean_stay`."""


@dataclass(frozen=True)
class FittedNetwork:
    """A network estimated from ward stays. It holds totals and averages, and no record."""

    network: Network
    observed: tuple[ObservedUnit, ...]
    start: datetime
    end: datetime
    """Admissions and occupancy were measured from `start` to `end`."""
    rows: int
    left_out: Mapping[str, int]
    """The number of rows that were not used, by the reason."""
    notes: tuple[str, ...]
    """Whatever was assumed or left out."""


@dataclass(frozen=True)
class UnitCheck:
    """One unit in the records, beside its long run in the fitted network."""

    observed: ObservedUnit
    mean_occupied: Estimate
    mean_blocked: Estimate
    mean_stay: Estimate | None
    """None if no patient reaches the unit in the model."""
    agrees: bool
    """Whether occupancy and stay are both within a tenth of the records', or within the noise."""


@dataclass(frozen=True)
class FitCheck:
    """Observed against modelled, unit by unit."""

    units: tuple[UnitCheck, ...]
    kind: str
    """How the modelled figures were obtained: "exact" or "simulated"."""
    verdict: str
    """Whether to trust the fit, in a sentence or two."""
