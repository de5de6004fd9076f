"""Observed against modelled: whether a fitted network behaves as its records did."""

import math
from collections.abc import Sequence

from deadlock_core.analysis.steady import steady_state
from deadlock_core.fitting.stays import in_words
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.fit import FitCheck, FittedNetwork, ObservedUnit, UnitCheck
from deadlock_core.results.long_run import NodeMeasures, SteadyState

PRECISION = 0.02
_TOLERANCE = 0.1
_NOTICEABLE = 0.02
"""Blocking that takes less than this share of a unit's patients is not worth a remark."""


def check_fit(fit: FittedNetwork, *, seed: int = 0) -> FitCheck:
    """Compare the occupancy and stays in the records with the fitted network's long run.

    Blocked patients swap as soon as they wait in a loop, as in the planner.

    Args:
        fit: What `fit_network` gave.
        seed: Fixes the random numbers of a simulation.

    Raises:
        DeadlockError: `steady_state` cannot find the fitted network's long run.

    >>> import io, warnings
    >>> from deadlock_core import fit_network
    >>> rows = [f"{day},Ward,2024-03-{day:02},2024-03-{day + 2:02}" for day in range(1, 29)]
    >>> records = io.StringIO("\\n".join(["Patient,Ward,Start,End", *rows]))
    >>> with warnings.catch_warnings(action="ignore"):
    ...     check = check_fit(fit_network(records))
    >>> check["Ward"].observed.mean_stay
    2.0
    """
    modelled = steady_state(fit.network, swap="loop", seed=seed, precision=PRECISION)
    return compare(fit.observed, modelled)


def compare(observed: Sequence[ObservedUnit], modelled: SteadyState) -> FitCheck:
    """The check of units against a long run that is already known."""
    exact = modelled.kind == "exact"
    units = tuple(_unit(*pair, exact) for pair in zip(observed, modelled.nodes, strict=True))
    verdict = " ".join(filter(None, (_agreement(units), _blocking(units), modelled.note)))
    return FitCheck(units, modelled.kind, verdict)


def _unit(seen: ObservedUnit, node: NodeMeasures, exact: bool) -> UnitCheck:
    def estimate(value: float, margin: float) -> Estimate:
        kind = "exact" if exact else "simulated"
        return Estimate(value, max(value - margin, 0), value + margin, kind)  # type: ignore[arg-type]

    present, margin = node.mean_customers or 0.0, node.margins.get("mean_customers", 0.0)
    blocked = estimate(node.mean_blocked or 0.0, node.margins.get("mean_blocked", 0.0))
    if not (length := node.response_time):
        return UnitCheck(seen, estimate(present, margin), blocked, None, not seen.mean_occupied)
    # The two errors mostly cancel in the ratio, so this interval errs on the wide side.
    error = math.hypot(margin / present, node.margins.get("throughput", 0.0) / node.throughput)
    noise = seen.stay_margin / seen.mean_stay if seen.mean_stay else 0.0
    agrees = all(
        abs(model - records) <= max(_TOLERANCE, noise + error) * records
        for model, records in ((present, seen.mean_occupied), (length, seen.mean_stay))
    )
    stay = estimate(length, length * error)
    return UnitCheck(seen, estimate(present, margin), blocked, stay, agrees)


def _agreement(units: Sequence[UnitCheck]) -> str:
    if differing := [unit.observed.name for unit in units if not unit.agrees]:
        return (
            f"The model's occupancy or stay is more than {_TOLERANCE:.0%} from the records' for "
            f"{in_words(differing)}. Do not rely on it there until you have found why."
        )
    return (
        f"For every unit, the model's occupancy and stay are within {_TOLERANCE:.0%} of the "
        "records', or within what chance explains."
    )


def _blocking(units: Sequence[UnitCheck]) -> str | None:
    missed = [
        unit.observed.name
        for unit in units
        if (seen := unit.observed.mean_blocked) is not None
        and seen > 2 * unit.mean_blocked.high + _NOTICEABLE * unit.observed.mean_occupied
    ]
    if not missed:
        return None
    return (
        f"Patients waited to move on from {in_words(missed)} far more than the model makes them: "
        "their next units may have fewer open beds than their peaks, or moves take time to arrange."
    )
