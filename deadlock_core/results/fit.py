"""A network fitted from ward stays, and how it compares with them."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from deadlock_core.model.network import Network
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Estimate, Kind
from deadlock_core.results.table import Row, Table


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
class FittedNetwork(Result):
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

    kind = "approximate"
    """Its rates and shares are estimates from a sample."""

    def _by_node(self) -> dict[str, ObservedUnit]:
        return {unit.name: unit for unit in self.observed}

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"notes": " ".join(self.notes) or None}

    def _tables(self) -> dict[str, Table]:
        units = (
            {"node" if key == "name" else key: cell for key, cell in asdict(unit).items()}
            for unit in self.observed
        )
        left_out = ({"reason": reason, "rows": rows} for reason, rows in self.left_out.items())
        return {
            "nodes": Table(units, ("node",), ("mean_occupied", "peak_occupied")),
            "left_out": Table(left_out, ("reason",)),
        }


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
class FitCheck(Result):
    """Observed against modelled, unit by unit."""

    units: tuple[UnitCheck, ...]
    kind: Kind
    """How the modelled figures were obtained: "exact" or "simulated"."""
    verdict: str
    """Whether to trust the fit, in a sentence or two."""

    def _by_node(self) -> dict[str, UnitCheck]:
        return {unit.observed.name: unit for unit in self.units}

    def _rows(self) -> Iterator[Row]:
        for unit in self.units:
            row: dict[str, Any] = {"node": unit.observed.name, "agrees": unit.agrees}
            for measure in ("occupied", "blocked", "stay"):
                row[f"observed_{measure}"] = getattr(unit.observed, f"mean_{measure}")
                row[f"modelled_{measure}"] = getattr(unit, f"mean_{measure}")
            yield row

    def _tables(self) -> dict[str, Table]:
        return {"nodes": Table(self._rows(), ("node",), ("observed_occupied", "modelled_occupied"))}
