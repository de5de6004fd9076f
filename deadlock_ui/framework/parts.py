"""The small pieces from which pages are put together."""

import pprint
from collections.abc import Sequence
from typing import Any, Literal

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_ui.framework.colours import node_colour
from deadlock_ui.framework.controls import aria, button, data

Children = Any


def card(*children: Children, title: str | None = None, kind: str = "") -> Component:
    """A box around one thing."""
    heading = [html.H2(title)] if title else []
    return html.Section([*heading, *children], className=f"card {kind}".strip())


def section(title: str, lead: Children, *children: Children, **attributes: Any) -> Component:
    """A heading and a line of explanation above some cards."""
    return html.Section([html.H2(title), hint(lead), *children], className="section", **attributes)


def hint(words: Children) -> Component:
    """A quiet line of explanation."""
    return html.P(words, className="hint")


def notice(words: Children, tone: Literal["info", "warning"] = "info") -> Component:
    """A message that must not be missed."""
    return html.Div(words, className=f"notice {tone}", role="alert" if tone == "warning" else None)


def provenance(kind: str, detail: str) -> Component:
    """How a result was obtained: "exact", "approximate" or "simulated", and by what."""
    badge = html.Span(kind.capitalize(), className=f"badge {kind}")
    return html.P([badge, " ", detail], className="hint")


def provisional() -> Component:
    """The mark of figures that a longer simulation is about to replace."""
    return provenance("provisional", "From a short simulation, with 95% intervals. Refining…")


def facts(*items: tuple[str, Children] | tuple[str, Children, str]) -> Component:
    """A row of figures, each with a label above it and perhaps a remark below."""
    return html.Dl(
        [
            html.Div(
                [html.Dt(label), html.Dd(value), *(html.Dd(r, className="hint") for r in rest)]
            )
            for label, value, *rest in items
        ],
        className="facts",
    )


def node_label(index: int, name: str) -> Component:
    """A node's name beside its colour."""
    return html.Span(name, className="node-label", style={"--node": node_colour(index)})


def table(label: str, header: Sequence[Children], rows: Sequence[Sequence[Children]]) -> Component:
    """A table whose first column names the rows. It scrolls sideways on a narrow screen."""
    head = html.Thead(html.Tr([html.Th(cell, scope="col") for cell in header]))
    body = html.Tbody(
        [html.Tr([html.Th(first, scope="row"), *map(html.Td, rest)]) for first, *rest in rows]
    )
    return html.Div(
        html.Table([head, body]), className="table", tabIndex=0, role="group", **aria(label=label)
    )


def python_lines(network: Network | None, *lines: str) -> Component:
    """The code that reproduces a result, folded away. It calls the library `dc`."""
    code = ["import deadlock_core as dc", ""]
    if network is not None:
        fields = pprint.pformat(network.to_dict(), width=92, sort_dicts=False, compact=True)
        code.append(f"network = dc.Network.from_dict(\n{fields})")
    return html.Details(
        [
            html.Summary("Reproduce this in Python"),
            html.Pre("\n".join([*code, *lines]), tabIndex=0),
            button("Copy the code", **data(action="copyCode")),
        ],
        className="python",
    )
