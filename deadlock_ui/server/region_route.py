"""The one route by which the pages ask for their regions."""

from typing import Any

import dash
from flask import Response, current_app, request
from werkzeug.exceptions import BadRequest

from deadlock_ui.framework.regions import REGIONS, Orders, answer_each, as_json
from deadlock_ui.server.panel_processes import PanelProcesses

ROUTE = "/_regions"


def serve_regions(app: dash.Dash) -> str:
    """Add the route, and return its path.

    It takes `{"tab": text, "view": the link's values, "regions": {name: order}}`. An order may hold
    the `request` of a script, what a panel `shows` already, or `cancel`.
    """
    app.server.add_url_rule(ROUTE, "regions", _respond, methods=["POST"])
    return str(app.get_relative_path(ROUTE))


def use_processes(app: dash.Dash, count: int) -> None:
    """Let so many further processes answer for panels, once a crowd comes."""
    app.server.extensions["panel processes"] = PanelProcesses(count, app.get_relative_path("/"))


def _respond() -> Response:
    try:
        sent = request.get_json()
    except RecursionError:
        raise BadRequest from None
    match sent:
        case {"tab": str(tab), "view": dict(view), "regions": dict(orders)} if all(
            name in REGIONS and isinstance(order, dict) for name, order in orders.items()
        ):
            return Response(_answers(view, tab, orders), mimetype="application/json")
    raise BadRequest


def _answers(view: dict[str, Any], tab: str, orders: Orders) -> str:
    processes = current_app.extensions.get("panel processes")
    answers = processes.answer(view, tab, orders) if processes else {}
    answers |= answer_each(view, tab, {k: order for k, order in orders.items() if k not in answers})
    return f"{{{','.join(f'{as_json(name)}:{text}' for name, text in answers.items())}}}"
