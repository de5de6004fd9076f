"""The answer in a few sentences."""

from collections.abc import Iterator, Sequence

from dash import html
from dash.development.base_component import Component

from deadlock_core import Estimate, Figures, Network, presets
from deadlock_ui.features.planner.inputs import changes
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.features.planner.results import Results, Unit
from deadlock_ui.features.planner.words import amount, days, interval, plainly, scaled, share
from deadlock_ui.framework.controls import aria
from deadlock_ui.framework.parts import Children, card, hint, notice, provenance
from deadlock_ui.framework.wording import counted, listed

_MOST_CHANGES = 8
_WITHIN_NOISE = "Any change in {} is within the noise of the simulation."
_CREDITS = {
    presets.hospital_and_community().name: "The story is that of Palmer, Harper and Knight (2017). "
    "The numbers are made up for illustration: put in your own.",
    presets.geneva().name: "Nine real units, lettered in the order of the source: Osorio and "
    "Bierlaire (2009), as given by Shen, Hong and Zhang (2018).",
}


def summary(plan: Plan, results: Results) -> Component:
    """What happens in the baseline, and beside it what the what-if changes."""
    figures = results.totals.figures
    today = [*_headline(plan, figures[0]), provenance(*_how(plan, figures[0]))]
    story = [html.P(sentence) for sentence in _story(plan, figures[0], results.units[0])]
    columns: list[Children] = [today, story]
    if results.totals.change:
        today.insert(-1, html.Div(story, className="sentences"))
        changed = _what_if(plan, figures[1], results.totals.change)
        if len(set(results.kinds)) > 1:
            changed.append(provenance(*_how(plan, figures[1])))
        columns = [today, changed]
    return card(
        html.Div(
            [html.H2(plan.baseline.name or "Your plan"), hint(_CREDITS.get(plan.baseline.name))]
        ),
        plan.assumes_days
        and notice("No unit of time is stated, so days are assumed. Choose one in the editor."),
        html.Div(
            [html.Div(column, className="sentences") for column in columns], className="split"
        ),
        *(notice(plainly(note), "warning") for note in results.notes),
        html.P(_glance(figures), className="glance", **aria(hidden="true")),
        kind="plan-summary",
    )


def _large(lead: str, blocked: Estimate, words: str, name: str) -> list[Component]:
    large = html.Span([html.Strong(amount(blocked.value), id=name), words], className="large")
    headline = html.P([f"{lead} ", large], className="headline", role="status")
    return [headline, hint(interval(blocked))] if interval(blocked) else [headline]


def _headline(plan: Plan, figures: Figures) -> list[Component]:
    lead = "In the baseline, on an average day," if plan.compares else "On an average day,"
    words = _are_blocked(plan.baseline)
    meaning = "A blocked bed holds a patient who is ready to move on, but whose next unit is full."
    return [*_large(lead, figures.blocked_beds, words, "blocked-beds"), html.P(meaning)]


def _are_blocked(network: Network) -> str:
    beds = [node.servers for node in network.nodes]
    among = "beds" if None in beds else f"of {counted(sum(filter(None, beds)), 'bed')}"
    return f" {among} are blocked"


def _how(plan: Plan, figures: Figures) -> tuple[str, str]:
    swaps = "at once" if plan.swap == "loop" else "only at gridlock"
    assumed = f"Staff swap patients who wait for each other's beds {swaps}."
    if rules := sorted({n.blocking for n in plan.networks if not n.mechanism.after_service}):
        assumed = f"A file set the blocking to {listed(rules)}, under which nobody swaps."
    if figures.simulated_time is None:
        return "exact", assumed
    return "simulated", f"Over {amount(figures.simulated_time / plan.year)} years. {assumed}"


def _story(plan: Plan, figures: Figures, units: Sequence[Unit]) -> Iterator[Children]:
    waits = [
        (blocked, unit, target)
        for unit in units
        for target, blocked in (unit.measures.blocked_toward or {}).items()
    ]
    blocked, unit, target = max(waits, key=lambda wait: wait[0], default=(0, units[0], ""))
    if blocked >= 0.001:
        yield [
            "The worst hold-up is from ",
            html.Strong(unit.node.name),
            " to ",
            html.Strong(target),
            f": that transfer blocks {amount(blocked)} beds.",
        ]
    if figures.turned_away.value:
        words = [html.Strong(share(figures.turned_away.value)), " of new patients are turned away"]
        yield [*words, f", {_where_lost(units)}."]
    else:
        simulated = figures.turned_away.kind == "simulated"
        yield f"No new patient {'in the simulation was' if simulated else 'is'} turned away."
    if figures.time_in_network:
        stay = days(figures.time_in_network.value / plan.day)
        yield ["From admission to going home takes ", html.Strong(stay), " on average."]


def _where_lost(units: Sequence[Unit]) -> str:
    losing = [unit for unit in units if _lost(unit)] or units[:1]
    most = max(losing, key=_lost).node.name
    if len(losing) == 1:
        return f"all at {most}"
    likeliest = max(losing, key=lambda unit: _lost(unit) / unit.node.arrival_rate).node.name
    if likeliest == most:
        return f"the largest number and share at {most}"
    return f"the largest number at {most}, though {likeliest} turns away a larger share of its own"


def _lost(unit: Unit) -> float:
    return unit.node.arrival_rate * unit.turned_away.value if unit.turned_away else 0.0


def _what_if(plan: Plan, figures: Figures, change: Figures) -> list[Children]:
    made = changes(*plan.networks)
    if len(made) > _MOST_CHANGES:
        made[_MOST_CHANGES - 1 :] = [f"and {len(made) - _MOST_CHANGES + 1} more changes"]
    words = _are_blocked(plan.networks[1])
    large = _large("In the what-if,", figures.blocked_beds, words, "blocked-beds-what-if")
    if not made:
        return [*large, html.P("So far it is a copy of the baseline. Change it in its editor.")]
    effects = {
        "bed-days lost": scaled(change.blocked_beds, plan.days_a_year),
        "patients turned away": scaled(change.turned_away_rate, plan.year),
    }
    clear = [
        f"{amount(abs(effect.value))} {'more' if effect.value > 0 else 'fewer'} {name}"
        for name, effect in effects.items()
        if not effect.within_noise
    ]
    unclear = [name for name, effect in effects.items() if effect.within_noise]
    doubt = "There is no change in {}." if change.simulated_time is None else _WITHIN_NOISE
    return [
        *large,
        bool(clear) and html.P(["Each year, that is ", html.Strong(listed(clear)), "."]),
        bool(unclear) and html.P(doubt.format(listed(unclear, "or"))),
        hint("What is different"),
        html.Ul([html.Li(line) for line in made], id="changes"),
    ]


def _glance(figures: Sequence[Figures]) -> str:
    blocked = " → ".join(amount(found.blocked_beds.value) for found in figures)
    lost = " → ".join(share(found.turned_away.value) for found in figures)
    return f"{blocked} beds blocked · {lost} turned away"
