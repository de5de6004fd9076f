"""A part of a page that follows the link, waits for its jobs and reports their failures."""

import hashlib
import json
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dash import Input, Output, State, callback, ctx, dcc, html, no_update
from dash.development.base_component import Component
from flask import abort

from deadlock_core import DeadlockError
from deadlock_ui.framework.controls import data
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, notice
from deadlock_ui.jobs.asking import Pending, asking, release
from deadlock_ui.jobs.job import JobFailed, log_failure
from deadlock_ui.jobs.pool import Watcher
from deadlock_ui.jobs.warm_up import preparing

Show = Callable[[Link], Children]


class Panel:
    """A part of a page that is computed from the link by a function. Call it to place it.

    The function may `ask` for the results of jobs, and is called again until they are ready. A
    DeadlockError is shown as a message in the panel's place. `assets/scripts/jobs.js` shows the
    progress and polls. What it makes of a provisional result is shown, and later replaced.
    """

    def __init__(self, name: str, show: Show, doing: str, after: "Panel | None") -> None:
        self.name, self._show, self._doing = name, show, doing
        self._follows = after is not None
        self._leads = False
        trigger = Input("view", "data")
        if after:
            # The script triggers this panel once the other is painted, so as not to delay that one.
            after._leads, trigger = True, Input(f"{after.name}-painted", "data")
        callback(
            Output(name, "children"),
            Output(f"{name}-job", "data-spec"),
            trigger,
            Input(f"{name}-poll", "data"),
            State("view", "data"),
            State("tab", "data"),
            State(f"{name}-job", "data-spec"),
            prevent_initial_call=self._follows,
        )(self._update)

    def __call__(self, height: int = 0) -> Component:
        """The panel's element, which reserves `height` pixels until it has something to show."""
        return html.Div(
            [
                dcc.Store(f"{self.name}-poll", data={}),
                dcc.Store(f"{self.name}-painted", data="{}") if self._leads else None,
                html.Div(id=f"{self.name}-job", className="job", **data(widget="job", spec="{}")),
                html.Div(
                    id=self.name, className="panel-body stack", style={"--room": f"{height}px"}
                ),
            ],
            className="panel",
        )

    def _update(
        self, trigger: Any, poll: Any, view: Any, tab: Any, before: Any
    ) -> tuple[Children, str]:
        watcher = Watcher.of(tab, self.name)
        polled = _trigger() == f"{self.name}-poll"
        if polled and isinstance(poll, dict) and poll.get("cancel"):
            release(watcher)
            children, status = None, {"state": "stopped", "words": "Cancelled."}
        elif self._follows and _status(trigger).get("state") not in ("done", "refining"):
            release(watcher)
            children, status = no_update, {"state": "held"}
        else:
            children, status = self._attempt(Link(view), watcher)
        if "shows" in status and status["shows"] == _status(before).get("shows"):
            children = no_update
        return children, json.dumps(
            status | {"panel": self.name, "leads": self._leads, "at": time.time()}
        )

    def _attempt(self, link: Link, watcher: Watcher) -> tuple[Children, dict[str, Any]]:
        try:
            with asking(watcher) as asker:
                children = self._show(link)
        except Pending as pending:
            words = f"{self._doing}…" if pending.started else "Waiting for a free worker…"
            if preparing():
                words = "Preparing the solvers. After the very first start this takes a minute."
            return no_update, {"state": "working", "share": pending.share, "words": words}
        except DeadlockError as error:
            return notice(str(error), "warning"), {"state": "done"}
        except JobFailed as error:
            return None, {"state": "stopped", "words": str(error)}
        except Exception as error:
            log_failure(error)
            return None, {"state": "stopped", "words": "Something went wrong on the server."}
        # A panel whose keys did not change is left alone, with its zoom and whatever is unfolded.
        shown = json.dumps([link.used, link.problems, asker.provisional])
        shows = hashlib.sha256(shown.encode()).hexdigest()
        return children, {"state": "refining" if asker.provisional else "done", "shows": shows}


def _trigger() -> object:
    """The id of the input that changed. Dash parses it from the request without checking it."""
    try:
        return ctx.triggered_id
    except (AttributeError, TypeError, ValueError):
        abort(400)


def _status(spec: Any) -> dict[str, Any]:
    with suppress(TypeError, ValueError, RecursionError):
        return dict(json.loads(spec))
    return {}


def panel(name: str, doing: str = "Solving", after: Panel | None = None) -> Callable[[Show], Panel]:
    """A decorator that makes a function a `Panel`, with a `name` that is unique in the app.

    `doing` labels its progress bar. With `after`, it is computed only once that panel is painted.
    """
    return lambda show: Panel(name, show, doing, after)
