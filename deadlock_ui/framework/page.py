"""Pages, each a function from a link to its layout. See also `assets/scripts/link.js`."""

import time
from collections.abc import Callable
from typing import Any

import dash
from dash import html
from dash.development.base_component import Component

from deadlock_ui.framework.controls import aria, widget
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, notice
from deadlock_ui.framework.regions import region

Builder = Callable[[Link], Children]

_builders: dict[str, Builder] = {}
_MOST_PROBLEMS = 12


def register_page(
    module: str,
    path: str,
    *,
    name: str,
    order: int,
    heading: str,
    lead: str,
    carries: bool = False,
    listed: bool = True,
) -> Callable[[Builder], Builder]:
    """A decorator that makes a function the page at `path`, and adds it to the navigation.

    The function must read every key that the page's links are to hold: the others are dropped.
    `module` is the caller's `__name__`, `name` and `order` place the page in the navigation, and
    `heading` and `lead` open it. Pages that set `carries` pass their network on to each other.
    One that is not `listed` stays out of the navigation, and is reached from another page.

    Dash imports only those files of `pages/` in which it finds the text `register_page`.
    """

    def register(build: Builder) -> Builder:
        _builders[path] = build
        layout = [
            html.Div([html.H1(heading), html.P(lead)], className="intro"),
            widget("page", path, hidden=True),
            html.Div(id="body", disable_n_clicks=True),
        ]
        dash.register_page(
            module,
            path=path,
            name=name,
            order=order,
            title=f"{name} · Deadlock Explorer",
            description=lead,
            layout=layout,
            carries=carries,
            listed=listed,
        )
        return build

    return register


def workbench(controls: Children, answer: Children, *details: Children) -> Component:
    """Controls beside results. On a phone: the answer, the controls, then the details."""
    return html.Div(
        [
            html.Div(answer, className="answer stack"),
            html.Div(controls, className="controls", role="group", **aria(label="Settings")),
            html.Div(list(details), className="details stack"),
        ],
        className="workbench",
    )


@region("body")
def page_body(link: Link, address: Any) -> Children:
    """The body of the page at an address, below a notice for each problem with its link."""
    if not isinstance(address, dict) or str(address.get("page")) not in _builders:
        return None
    body = _builders[address["page"]](link)
    unknown = [key[:40] for key, value in link.given.items() if value and key not in link.used]
    problems = list(link.problems.values())[:_MOST_PROBLEMS]
    if unknown and address.get("fresh"):
        problems.append(
            f"This page has no use for {', '.join(unknown[:_MOST_PROBLEMS])} in the link."
        )
    values = {key: value for key, value in link.used.items() if value}
    form = {"values": values, "live": link.live, "carried": link.carried, "valid": not problems}
    return [
        widget("form", form | {"at": time.time()}, hidden=True),
        html.Div([notice(problem, "warning") for problem in problems], id="problems"),
        html.Div(body, className="stack"),
    ]
