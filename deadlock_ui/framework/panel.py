"""A part of a page that follows the link, and shows the progress and the failures of its jobs."""

import hashlib
import json
from collections.abc import Callable, Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from deadlock_ui.framework.controls import data
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children
from deadlock_ui.framework.regions import Answer, Region
from deadlock_ui.jobs.asking import Pending
from deadlock_ui.jobs.warm_up import preparing

Show = Callable[[Link], Children]


class Panel(Region):
    """A region that is computed from the link alone. Call it to place it.

    `assets/scripts/jobs.js` shows the progress of its jobs. What it makes of a provisional result
    is shown, and later replaced.
    """

    def __init__(self, name: str, show: Show, doing: str, after: "Panel | None") -> None:
        super().__init__(name, lambda link, _: show(link))
        self._doing, self._follows = doing, after.name if after else "link"
        self.secondary = after is not None

    def __call__(self, height: int = 0) -> Component:
        """The panel's element, which reserves `height` pixels until it has something to show."""
        job = html.Div(id=f"{self.name}-job", className="job", **data(state="new"))
        body = html.Div(
            id=self.name,
            className="panel-body stack",
            style={"--room": f"{height}px"},
            **data(follows=self._follows),
        )
        return html.Div([job, body], className="panel")

    def _working(self, pending: Pending) -> Answer:
        words = f"{self._doing}…" if pending.started else "Waiting for a free worker…"
        if preparing():
            words = "Preparing the solvers. After the very first start this takes a minute."
        return {"state": "working", "share": pending.share, "words": words}

    def _shown(
        self, children: Children, link: Link, provisional: list[str], order: Mapping[str, Any]
    ) -> Answer:
        # A panel whose keys did not change is left alone, with its zoom and whatever is unfolded.
        shown = json.dumps([link.used, link.problems, provisional])
        shows = hashlib.sha256(shown.encode()).hexdigest()[:24]
        return {} if shows == order.get("shows") else {"shows": shows, "children": children}


def panel(name: str, doing: str = "Solving", after: Panel | None = None) -> Callable[[Show], Panel]:
    """A decorator that makes a function a `Panel`, with a `name` that is unique in the app.

    `doing` labels its progress bar. With `after`, it is computed only once that panel is painted.
    """
    return lambda show: Panel(name, show, doing, after)
