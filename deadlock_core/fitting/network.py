"""From ward stays to a network."""

from typing import Any

import numpy as np

from deadlock_core.fitting.cautions import add_cautions
from deadlock_core.fitting.period import Period, find_period, moment
from deadlock_core.fitting.spells import Spells, join_spells
from deadlock_core.fitting.stays import Account, Stays, in_parallel
from deadlock_core.fitting.unit import UnitFit
from deadlock_core.model.network import Network
from deadlock_core.model.values import FrozenDict
from deadlock_core.results.fit import FittedNetwork

GAP_HOURS = 6.0
"""A patient's next stay is a transfer if it starts within this time, and else a new admission."""


def fit_stays(
    stays: Stays,
    account: Account,
    *,
    gap_hours: float = GAP_HOURS,
    since: float | None = None,
    until: float | None = None,
) -> FittedNetwork:
    """The network that the stays show. `account` holds what was told while they were read."""
    rows = len(stays) + sum(account.left_out.values())
    spells = join_spells(stays, gap_hours, account)
    period = find_period(spells, since, until, account)
    units = _fit_units(spells, period)
    # What bears most on trust in the fit is told first.
    told = Account()
    add_cautions(units, told)
    nodes = [unit.node() for unit in units]
    routing = [unit.routes(len(units)) or [0.0] * len(units) for unit in units]
    groups = [
        _group(name, index, units, nodes, routing)
        for index, name in enumerate(stays.groups)
        if (spells.stays.group == index).any()
    ]
    if account.left_out:
        reasons = "; ".join(f"{count:,} for {why}" for why, count in account.left_out.items())
        left_out = sum(account.left_out.values())
        told.tell(f"Left out {left_out:,} of {rows:,} rows: {reasons}.")
    return FittedNetwork(
        network=Network(time_unit="day", nodes=nodes, routing=routing, groups=groups),
        observed=tuple(in_parallel(UnitFit.observed, units, len(stays))),
        start=moment(period.start),
        end=moment(period.end),
        rows=rows,
        left_out=FrozenDict(account.left_out),
        notes=(*told.notes, *account.notes),
    )


def _fit_units(spells: Spells, period: Period) -> list[UnitFit]:
    """The fit of each unit that has any stay, with destinations numbered among those units."""
    stays, admitted, destination = spells
    counts = np.bincount(stays.unit, minlength=len(stays.units))
    numbers = np.cumsum(counts > 0) - 1
    if not counts.all():
        destination = np.where(destination < 0, destination, numbers[np.maximum(destination, 0)])
    parts = np.split(np.argsort(stays.unit, kind="stable"), np.cumsum(counts)[:-1])

    def fit(unit: int) -> UnitFit:
        rows = parts[unit]
        own = Spells(stays.take(rows), admitted[rows], destination[rows])
        return UnitFit(stays.units[unit], own, period)

    return in_parallel(fit, np.flatnonzero(counts).tolist(), len(stays))


def _group(
    name: str,
    index: int,
    units: list[UnitFit],
    nodes: list[dict[str, Any]],
    routing: list[list[float]],
) -> dict[str, Any]:
    own = {unit.name: unit.for_group(index, node) for unit, node in zip(units, nodes, strict=True)}
    rows = zip(units, routing, strict=True)
    return {
        "name": name,
        "routing": [unit.routes(len(units), index) or usual for unit, usual in rows],
        "nodes": {unit: fields for unit, fields in own.items() if any(fields.values())},
    }
