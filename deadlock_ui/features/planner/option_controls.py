"""Making, naming, editing and removing options. See also `assets/scripts/planner/options.js`."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_core.model.groups import customer_classes
from deadlock_ui.editor.differences import differences
from deadlock_ui.features.planner.options import LONGEST_NAME, MOST_OPTIONS, SLOTS, Change, Slot
from deadlock_ui.features.planner.plan import BASELINE, Case, Plan
from deadlock_ui.framework.controls import aria, button, data, setter, widget
from deadlock_ui.framework.fields import Choice
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, card, hint

EDIT = Choice(
    "edit", "Option being edited", {"": "None"} | {str(s.number): "" for s in SLOTS}, rebuilds=True
)
_MOST_LISTED = 6
_LARGE_UNIT = 40


def option_editor(link: Link) -> Children:
    """The editor of the option that is being edited, if one is."""
    for slot in SLOTS:
        slot.is_used(link)
        link.text(slot.name_key)
    number = link.choice(EDIT)
    if not number or not (slot := SLOTS[int(number) - 1]).editor.read(link):
        return None
    copy = data(action="editorCopy", source=BASELINE.key, target=slot.editor.key)
    buttons = [
        setter("Done", {EDIT.key: ""}, "primary"),
        button("Start afresh from the baseline", **copy),
        hint("Edits of the baseline carry over, except into cells that you have changed here."),
    ]
    on_top = link.text(slot.changes_key) and hint("Its quick changes are made on top of this.")
    parts = [html.H3(f"Editing option {number}"), on_top, slot.editor(link)]
    return card(*parts, html.Div(buttons, className="row"), kind="option-editor")


def changes_of(plan: Plan, case: Case) -> list[str]:
    """What an option changes, a line for each thing."""
    if case.network is None:
        return [str(change) for change in case.changes]
    return differences(plan.baseline, case.network) or ["So far the same as the baseline"]


def option_list(link: Link, plan: Plan) -> Children:
    """A line for each option: its name, what it changes, and its buttons."""
    lines = [_line(link, plan, case, case.slot) for case in plan.options if case.slot]
    return bool(lines) and html.Ol(lines, className="option-list")


def option_maker(plan: Plan, unit: str) -> Children:
    """Ready changes, and a form for any other. Beds are offered at `unit` first."""
    nodes = [node for kind in customer_classes(plan.baseline) for node in kind.nodes]
    weekends = Change("weekends" if any(n.release_pattern for n in nodes) else "weekdays")
    delays = any(node.discharge_delays for node in nodes)
    spec = {
        "units": [[node.name, bool(node.servers)] for node in plan.baseline.nodes],
        "unit": unit,
        "delays": delays,
        "ready": [[str(c), c] for c in _ready(plan.baseline, unit, weekends, delays)],
        "slots": [[slot.editor.key, slot.changes_key] for slot in SLOTS],
        "options": [[case.slot.number, case.name] for case in plan.options if case.slot],
        "most": MOST_OPTIONS,
    }
    return widget("optionMaker", spec, "option-maker")


def _ready(network: Network, unit: str, weekends: Change, delays: bool) -> Iterator[Change]:
    if beds := network.nodes[network.names.index(unit)].servers:
        yield Change("beds", unit, 10 if beds >= _LARGE_UNIT else 2)
    yield from (Change("demand", "", 15), Change("stays", "", -10), weekends)
    if delays:
        yield Change("delays", "", -50)


def _line(link: Link, plan: Plan, case: Case, slot: Slot) -> Component:
    made = changes_of(plan, case)
    if len(made) > _MOST_LISTED:
        made[_MOST_LISTED - 1 :] = [f"and {len(made) - _MOST_LISTED + 1} more changes"]
    editing = {EDIT.key: str(slot.number)}
    if case.network and (case.changes or not slot.editor.read(link)):
        # The editor is to show the option as it is, so its quick changes become edits.
        editing |= slot.cleared | slot.editor.values(case.network) | {slot.name_key: case.name}
    closing = {EDIT.key: ""} if link.choice(EDIT) == str(slot.number) else {}
    name = {"key": slot.name_key, "name": case.name, "number": slot.number, "most": LONGEST_NAME}
    return html.Li(
        [
            widget("optionName", name, "option-name"),
            html.Span("; ".join(made), className="hint changes"),
            bool(case.network or slot.editor.read(link))
            and setter("Edit", editing, "quiet", **aria(label=f"Edit {case.name}")),
            setter("Remove", slot.cleared | closing, "quiet", **aria(label=f"Remove {case.name}")),
        ]
    )
