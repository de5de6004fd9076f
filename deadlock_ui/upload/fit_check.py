"""Observed against modelled, which fills in once the fitted network has been run.

The job is given the network alone. The records' averages wait in the browser.
"""

from dataclasses import asdict
from typing import Any, Self

from dash import html
from pydantic import BaseModel, ValidationError, model_validator

from deadlock_core import DeadlockError, Estimate, FitCheck, FittedNetwork, Network, steady_state
from deadlock_core.fitting.check import PRECISION, compare
from deadlock_core.results.fit import ObservedUnit
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, hint, notice, provenance, table
from deadlock_ui.framework.regions import region
from deadlock_ui.framework.wording import number, percent
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import JobFailed, long

_TITLE = "The records against the model"


class _Fit(BaseModel, allow_inf_nan=False):
    """What the browser holds of a fit."""

    network: Network
    observed: list[ObservedUnit]

    @model_validator(mode="after")
    def _same_units(self) -> Self:
        if tuple(unit.name for unit in self.observed) != self.network.names:
            raise ValueError("The units are not the network's.")
        return self


def check_placeholder(fit: FittedNetwork) -> list[Children]:
    """The heading, and the place that the comparison will fill."""
    held = {"network": fit.network.to_dict(), "observed": list(map(asdict, fit.observed))}
    return [html.H3(_TITLE), fit_check.requesting(held, className="stack upload-check")]


@region("upload-fit-check", waiting=hint("Running the fitted network…"))
def fit_check(_: Link, held: Any) -> Children:
    """The comparison for the fit that the browser holds."""
    try:
        fit = _Fit.model_validate(held)
        modelled = ask(long(steady_state, fit.network, swap="loop", precision=PRECISION))
    except ValidationError:
        return None
    except (DeadlockError, JobFailed) as error:
        return notice(f"The fit could not be checked. {error}", "warning")
    return _comparison(compare(fit.observed, modelled))


def _comparison(check: FitCheck) -> list[Children]:
    timed = check.units[0].observed.mean_blocked is not None
    header = ["Unit", "Beds in use", "Stay, days", *["Blocked beds"] * timed, "At its peak"]
    rows: list[list[Children]] = []
    for unit in check.units:
        seen = unit.observed
        name = [seen.name, None if unit.agrees else html.Span("Differs", className="differs")]
        pairs = [(seen.mean_occupied, unit.mean_occupied), (seen.mean_stay, unit.mean_stay)]
        pairs += [(seen.mean_blocked or 0.0, unit.mean_blocked)] * timed
        full = (
            f"{percent(seen.share_full, 2)} of the time" if seen.share_full >= 0.001 else "rarely"
        )
        rows.append([name, *(_pair(*pair) for pair in pairs), full])
    agrees = all(unit.agrees for unit in check.units)
    interval = ", with its 95% interval" * (check.kind != "exact")
    return [
        html.P(check.verdict) if agrees else notice(check.verdict, "warning"),
        table(_TITLE, header, rows),
        provenance(check.kind, f"The records’ average is in bold, above the model’s{interval}."),
    ]


def _pair(observed: float, modelled: Estimate | None) -> Children:
    words = "–"
    if modelled:
        margin = modelled.high - modelled.value
        words = _brief(modelled.value) + f" ± {number(margin, 1)}" * (margin >= 0.005)
    return [html.Strong(_brief(observed)), html.Small(f"model {words}")]


def _brief(value: float) -> str:
    return number(value) if value >= 0.1 else f"{value:.2f}"
