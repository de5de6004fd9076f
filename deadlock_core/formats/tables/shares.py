"""Turns a table's transfers into shares of 1, from fractions, percentages or counts of patients."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal

from deadlock_core.formats.numbers import shown
from deadlock_core.formats.tables.meanings import EXITS
from deadlock_core.formats.tables.transfers import Flow
from deadlock_core.formats.tables.values import Values, percent
from deadlock_core.model.values import ROUNDING

_MOST_ROUNDING = 0.03


def shares(
    flows: Sequence[Flow],
    values: Values,
    admitted: Callable[[str, str | None], float],
    *,
    closed: bool,
) -> dict[str, list[Flow]]:
    """The routes from each unit, with `number` as a share of 1.

    `admitted` gives a unit's admissions over a unit of time, with which counts are compared if the
    table does not count those who leave.
    """
    by_source: dict[str, list[Flow]] = defaultdict(list)
    for flow in flows:
        by_source[flow.source].append(flow)
    bare = [flow for flow in flows if not flow.is_percentage and flow.number]
    scale = _scale(bare, by_source, values)
    for flow in sorted(flows, key=lambda flow: not flow.is_percentage):
        if flow.number and not flow.column.unit_chosen and flow.column.meaning != "to":
            flow.column.unit = "percent" if flow.is_percentage else scale
    for flow in bare:
        unit = flow.column.unit if flow.column.unit_chosen else scale
        if unit == "percent" or (
            unit == "fraction" and flow.role != "route" and flow.number > 1 + 1e-6
        ):
            flow.number, flow.is_percentage = percent(flow.number), True
        elif unit == "fraction" and flow.number > 1 + 1e-6:
            advice = f" For a percentage, write {flow.cell.text}%." * (flow.number <= 100)
            values.report.mistake(
                f"A share can be at most 1; it is {flow.cell.text}.{advice}", flow.cell
            )
            flow.number = 0
    if scale == "count":
        _divide_counts(by_source, values, admitted)
    else:
        for own in by_source.values():
            _check(own, values, closed=closed)
    return {name: [flow for flow in own if flow.target] for name, own in by_source.items()}


def _scale(bare: list[Flow], by_source: dict[str, list[Flow]], values: Values) -> str:
    """Whether the numbers without a percent sign are a "fraction", a "percent" or a "count"."""
    routes = [flow for flow in bare if flow.target]
    if chosen := [flow.column.unit for flow in bare if flow.column.unit_chosen]:
        if "count" in chosen or all(flow.column.unit_chosen for flow in routes):
            return "count" if "count" in chosen else chosen[0] or ""
        routes = [flow for flow in routes if not flow.column.unit_chosen]
    signed = any(f.is_percentage and f.target for own in by_source.values() for f in own)
    if not routes:
        return "fraction"
    said = {flow.column.unit for flow in routes}
    cell = routes[0].column.cell
    largest = max(flow.number for flow in routes)
    is_small = largest <= 1 + 1e-6
    if "percent" in said:
        if signed or max(flow.number for flow in bare) > 1:
            is_mixed = said != {"percent"} and all(
                f.number <= 1 for f in routes if not f.column.unit
            )
            if is_mixed:
                for flow in routes:
                    flow.column.unit, flow.column.unit_chosen = flow.column.unit or "fraction", True
            return "percent"
        text = (
            f"No number under {shown(cell.text)} or beside it is above 1, so 0.5 was read as 50%."
        )
        values.report.notice(text, cell)
        return "fraction"
    if is_small and (said != {"count"} or any(flow.number < 1 for flow in routes)):
        return "fraction"
    sums = [sum(f.number for f in own if f.role != "total") for own in by_source.values()]
    leave = any(flow.role in ("exit", "total") for flow in bare)
    if leave and not signed:
        return "percent" if all(abs(total - 100) < 2 or not total for total in sums) else "count"
    if not signed and (said == {"count"} or largest > 100) and all(f.number >= 1 for f in routes):
        return "count"
    if any(flow.number < 1 for flow in routes) and 2 * sum(f.number > 1 for f in routes) <= len(
        routes
    ):
        return "fraction"
    values.report.notice("The shares have no percent sign, but were read as percentages.", cell)
    return "percent"


def _divide_counts(
    by_source: dict[str, list[Flow]], values: Values, admitted: Callable[[str, str | None], float]
) -> None:
    flows = [flow for own in by_source.values() for flow in own]
    inflow: dict[str | None, float] = defaultdict(float)
    for flow in flows:
        inflow[flow.target] += flow.number
    counts_leavers = any(flow.role == "exit" for flow in flows)
    for source, own in by_source.items():
        moved = math.fsum(flow.number for flow in own if flow.role != "total")
        totals = [flow.number for flow in own if flow.role == "total"]
        if counts_leavers:
            everyone = moved
        elif totals and totals[0] > moved:
            everyone = totals[0]
        else:
            everyone = admitted(source, own[0].column.period) + inflow[source]
            values.report.notice(
                "The transfers are numbers of patients, without those who leave. Each was divided "
                "by its unit's admissions plus transfers in, taken to cover the same period.",
                flows[0].column.cell,
            )
        if moved > everyone * (1 + ROUNDING):
            values.report.mistake(
                f"{moved:g} patients move on from {shown(source)}, but only {everyone:g} come "
                'to it. Add the number who leave, as a destination "Home".',
                own[0].cell,
            )
        for flow in own:
            flow.number = flow.number / max(everyone, moved) if flow.number and moved else 0.0


def _check(flows: list[Flow], values: Values, *, closed: bool) -> None:
    """Compare one unit's routes with those who leave and with the total, allowing for rounding."""
    routes = [flow for flow in flows if flow.target]
    for flow in flows:
        if not flow.target and flow.number > 1 + _MOST_ROUNDING:
            text = f"{shown(flow.column.text)} holds no shares, so it was not read."
            values.report.notice(text, flow.column.cell)
    exits = [flow for flow in flows if flow.role in EXITS and flow.number <= 1 + _MOST_ROUNDING]
    routed, left = (math.fsum(flow.number for flow in each) for each in (routes, exits))
    slack = min(_MOST_ROUNDING, sum(_rounding(flow.number) for flow in routes + exits)) + 1e-6
    source = shown(flows[0].source)
    if ROUNDING < abs(routed - 1) <= slack and (routed > 1 or closed):
        text = f"The shares from {source} add up to {100 * routed:.6g}%, and were scaled to 100%."
        values.report.notice(text, routes[0].cell)
        for flow in routes:
            flow.number /= routed
    elif exits and routed <= 1 < routed + left - slack:
        values.report.mistake(
            f"The routes from {source} add up to {100 * routed:.6g}%, which does not fit "
            f"{100 * left:.6g}% leaving. Correct the shares, or clear this cell.",
            exits[0].cell,
        )
    elif any(flow.role == "exit" for flow in exits) and routed + left < 1 - slack:
        values.report.notice(
            f"The shares from {source} add up to {100 * (routed + left):.6g}%. "
            "The rest were taken to leave too.",
            exits[0].cell,
        )
    for flow in flows:
        fits = any(abs(flow.number - total) <= slack for total in (routed, routed + left, 1))
        if flow.role == "total" and flow.number <= 1 + _MOST_ROUNDING and not fits:
            text = f"The routes from {source} add up to {100 * routed:.6g}%, not {flow.cell.text}."
            values.report.mistake(f"{text} Correct the shares, or clear this cell.", flow.cell)


def _rounding(share: float) -> float:
    """Half of the last place of a share, which is taken to be given at least to a percent."""
    exponent = Decimal(f"{share:.12g}").as_tuple().exponent
    return 0.5 * 10.0 ** min(int(exponent), -2) if share else 0.0
