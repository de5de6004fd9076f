"""A pinned scenario: one that is kept in the link, to be compared with the current one."""

from dash import html
from dash.development.base_component import Component

from deadlock_core import DeadlockError, TimeToDeadlock
from deadlock_ui.features.scenario.answer import auto_answer
from deadlock_ui.features.scenario.form import Scenario, read_scenario
from deadlock_ui.features.scenario.headline import mean_words
from deadlock_ui.features.scenario.network_types import TYPES
from deadlock_ui.framework.controls import button, data, opener, setter
from deadlock_ui.framework.fields import written
from deadlock_ui.framework.link import MAX_KEYS, Link
from deadlock_ui.framework.parts import Children, hint, notice
from deadlock_ui.framework.wording import number


def read_pinned(link: Link) -> Scenario | None:
    """The pinned scenario: the key `pin` holds a link's own values, as `key:value,key:value`."""
    inner = Link(_pinned_values(link))
    if not (inner.given or inner.problems):
        return None
    scenario = read_scenario(inner)
    if inner.problems or "network" not in inner.given:
        cause = next(iter(inner.problems.values()), "It names no network.").split(" Using ")[0]
        link.problems["pin"] = f"The pinned scenario is left out. {cause}"
        link.used["pin"] = ""
        return None
    return scenario


def comparison(link: Link, scenario: Scenario, answer: TimeToDeadlock) -> Component:
    """The button that pins a scenario or, once one is pinned, how the current one differs."""
    pinned = read_pinned(link)
    if pinned is None:
        return html.Div(button("Pin to compare", id="pin", **data(action="pin")), className="row")
    verdict: Children
    if isinstance(before := auto_answer(link, pinned.network), DeadlockError):
        verdict = [f"The pinned scenario has no answer. {before}"]
    else:
        ends = before.interval and f" (95% interval: {' to '.join(map(number, before.interval))})"
        pin = html.Strong(f"Pinned: {mean_words(before)}{ends or ''}. ")
        verdict = [pin, _change(before, answer)]
    buttons = [
        button("Pin this instead", "quiet", id="pin", **data(action="pin")),
        opener("Go back to it", {**_pinned_values(link), "pin": link.used["pin"]}, "quiet"),
        setter("Unpin", {"pin": ""}, "quiet"),
    ]
    differences = hint(_differences(pinned, scenario))
    return notice([html.P(verdict, id="pinned"), differences, html.Div(buttons, className="pins")])


def _pinned_values(link: Link) -> dict[str, str]:
    pairs = (pair.partition(":") for pair in link.text("pin").split(",", MAX_KEYS) if pair)
    return {key: value for key, _, value in pairs}


def _change(before: TimeToDeadlock, after: TimeToDeadlock) -> str:
    if before.mean is None or after.mean is None or before.mean == after.mean:
        return ""
    ratio = max(after.mean / before.mean, before.mean / after.mean)
    times = number(ratio) if ratio < 1e300 else "over 10³⁰⁰"
    if before.interval or after.interval:
        (low, high), (least, most) = (
            found.interval or (mean, mean)
            for found, mean in ((before, before.mean), (after, after.mean))
        )
        if low <= most and least <= high:
            return "The intervals overlap, so any difference may be noise."
        times = f"about {number(min(ratio, 1e300), 2)}"
    elif number(ratio) == "1.00":
        return "Deadlock now comes within 0.5% of that."
    return f"Deadlock now comes {times} times {'later' if after.mean > before.mean else 'sooner'}."


def _differences(pinned: Scenario, scenario: Scenario) -> str:
    if pinned.network == scenario.network:
        return "Now change something to compare."
    if pinned.type != scenario.type:
        kind = TYPES[pinned.type].label if pinned.type in TYPES else "your own"
        return f"It is of another type: {kind}."
    changes = []
    if len(pinned.network.nodes) != len(scenario.network.nodes):
        changes.append(f"Nodes: {len(pinned.network.nodes)} → {len(scenario.network.nodes)}")
    if pinned.network.blocking != scenario.network.blocking:
        changes.append(f"Blocking: {pinned.network.blocking} → {scenario.network.blocking}")
    for parameter in {p.name: p for p in (*pinned.everywhere, *scenario.everywhere)}.values():
        if pinned.network.names != scenario.network.names:
            break
        old, new = (each.network.value(parameter.name) for each in (pinned, scenario))
        if old != new:
            shown = ("none" if value is None else written(value) for value in (old, new))
            changes.append(f"{parameter.field.label}: {' → '.join(shown)}")
    return "; ".join(changes)
