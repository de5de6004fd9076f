"""Controls for fields. Scripts in the assets keep each in step with the address."""

import json
from collections.abc import Mapping
from typing import Any, Literal

from dash import html
from dash.development.base_component import Component

from deadlock_ui.framework.fields import Choice, Number, written
from deadlock_ui.framework.link import Link, address


def number_control(link: Link, field: Number, colour: str | None = None) -> Component:
    """A box to type in, under it a slider if the field has stops, and a line of help."""
    spec = {**vars(field), "value": written(link.number(field)), "colour": colour}
    return widget("number", spec, "field", **data(key=field.key))


def choice_control(
    link: Link, field: Choice, look: Literal["segments", "menu", "chips"] = "segments"
) -> Component:
    """The options as joined buttons, as a drop-down list, or as loose buttons without a label."""
    spec = {
        "key": field.key,
        "label": field.label,
        "help": field.help,
        "options": list(field.options.items()),
        "value": link.choice(field),
        "look": look,
    }
    return widget("choice", spec, "field", **data(key=field.key))


def button(label: Any, kind: str = "", **attributes: Any) -> Component:
    """A button of the kind "primary", "quiet" or plain. Scripts act on its `data` attributes."""
    return html.Button(label, type="button", className=f"button {kind}".strip(), **attributes)


def setter(label: Any, changes: Mapping[str, str], kind: str = "", **attributes: Any) -> Component:
    """A button that changes values of the link. An empty value removes its key."""
    return button(label, kind, **data(set=json.dumps(changes)), **attributes)


def opener(label: Any, values: Mapping[str, str], kind: str = "", **attributes: Any) -> Component:
    """A button that opens this page with these values in place of all the current ones."""
    return button(label, kind, **data(open=json.dumps(values)), **attributes)


def scroller(label: str, target: str) -> Component:
    """A button that scrolls to the element with an id."""
    return button(label, "quiet", **data(reveal=target))


def page_link(label: str, path: str, values: Mapping[str, str], kind: str = "") -> Component:
    """A link, in the shape of a button, that opens a page on these values."""
    return html.A(label, href=address(path, values), className=f"button {kind}".strip())


def widget(name: str, spec: object, className: str = "", **attributes: Any) -> Component:
    """An element that `deadlock.widgets[name]`, in the assets, draws from plain data."""
    content = json.dumps(spec, separators=(",", ":"), allow_nan=False)
    marks = data(widget=name, spec=content)
    # The key keeps the element, with what was drawn in it, from being reused for something else.
    return html.Div(className=className or name, key=name, **marks, **attributes)


def data(**values: str) -> dict[str, Any]:
    """`data-` attributes for an HTML component."""
    return {f"data-{name}": value for name, value in values.items()}


def aria(**values: str) -> dict[str, Any]:
    """`aria-` attributes for an HTML component."""
    return {f"aria-{name}": value for name, value in values.items()}
