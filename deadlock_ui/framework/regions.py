"""Regions: the parts of a page that the server fills in. See also `assets/scripts/regions.js`."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from deadlock_core import DeadlockError
from deadlock_ui.framework.controls import data
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, notice
from deadlock_ui.jobs.asking import Pending, asking, release
from deadlock_ui.jobs.job import JobFailed, log_failure
from deadlock_ui.jobs.visitors import Watcher

Answer = dict[str, Any]
"""A region's `state`, and its `children` unless it is to keep those that it has."""
Orders = Mapping[str, Mapping[str, Any]]
"""What a tab wants of each region, by its name."""
Fill = Callable[[Link, Any], Children]

REGIONS: dict[str, "Region"] = {}
_WAIT = 0.4
"""The seconds that the regions of one request may wait for their jobs, between them."""
_BROKEN = {"state": "stopped", "words": "Something went wrong on the server.", "children": None}
_BOOKKEEPING = frozenset(vars(html.Div())) - {"children"} | {"disable_n_clicks"}


class Region:
    """The content of the element whose id is `name`, as a function of the link and a request.

    A script sends the request with `deadlock.regions.request(name, request)`. It comes from the
    browser, so it may be anything. The function may `ask` for the results of jobs: it is called
    again until they are ready, and meanwhile the region shows what is given as `waiting`. A
    DeadlockError is shown as a message in the region's place.
    """

    secondary = False
    """Whether it only adds to an answer that is on the page already, and so may take longer."""

    def __init__(self, name: str, fill: Fill, waiting: Children = None) -> None:
        self.name, self.fill, self._waiting = name, fill, waiting
        REGIONS[name] = self

    def following_link(self, **attributes: Any) -> Component:
        """The region's element, which is filled again at every change of the link."""
        return html.Div(id=self.name, **data(follows="link"), **attributes)

    def requesting(self, request: object, **attributes: Any) -> Component:
        """The region's element, which sends a request as soon as it is drawn."""
        marks = data(request=json.dumps(request, allow_nan=False))
        return html.Div(self._waiting, id=self.name, **marks, **attributes)

    def answer(self, link: Link, order: Mapping[str, Any], tab: object, wait: float) -> Answer:
        """What to tell a tab that sent this `order`, after waiting so many seconds at most."""
        watcher = Watcher.of(tab, self.name)
        if order.get("cancel"):
            release(watcher)
            return {"state": "stopped", "words": "Cancelled.", "children": None}
        try:
            with asking(watcher, wait) as asker:
                children = self.fill(link, order.get("request"))
        except Pending as pending:
            return self._working(pending)
        except DeadlockError as error:
            return {"state": "done", "children": notice(str(error), "warning")}
        except JobFailed as error:
            return {"state": "stopped", "words": str(error), "children": None}
        state = "refining" if asker.provisional else "done"
        return {"state": state} | self._shown(children, link, asker.provisional, order)

    def _working(self, pending: Pending) -> Answer:
        return {"state": "working"} | ({"children": self._waiting} if self._waiting else {})

    def _shown(
        self, children: Children, link: Link, provisional: list[str], order: Mapping[str, Any]
    ) -> Answer:
        return {"children": children}


def region(name: str, waiting: Children = None) -> Callable[[Fill], Region]:
    """A decorator that makes a function a `Region`, with a `name` that is unique in the app."""
    return lambda fill: Region(name, fill, waiting)


def answer_each(view: object, tab: object, orders: Orders) -> dict[str, str]:
    """The answer of each region, as JSON. A fault in one does not touch the others."""
    answers = {}
    for name, order in orders.items():
        try:
            answer = REGIONS[name].answer(Link(view), order, tab, _WAIT / len(orders))
            answers[name] = as_json(answer)
        except Exception as error:
            log_failure(error)
            answers[name] = as_json(_BROKEN)
    return answers


def _plain(component: object) -> dict[str, Any]:
    if not isinstance(component, Component) or component._namespace != "dash_html_components":
        raise TypeError(f"A region can hold only text and html components, not {type(component)}.")
    props = vars(component).items()
    return {
        "type": component._type,
        "props": {k: value for k, value in props if value is not None and k not in _BOOKKEEPING},
    }


as_json = json.JSONEncoder(
    default=_plain, separators=(",", ":"), allow_nan=False, check_circular=False
).encode
"""JSON in which a component is its `type` and `props`, for `assets/scripts/trees.js` to draw."""
