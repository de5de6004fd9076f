"""Hardening for a public server: no debugging, bounded requests, vague errors, and headers."""

import logging
import traceback
from functools import cache
from typing import Any

import dash
from flask import Response, abort, request
from werkzeug.exceptions import HTTPException

from deadlock_core.formats.limits import MAX_FILE_BYTES
from deadlock_ui.jobs.job import log_failure
from deadlock_ui.jobs.request_gate import GATE

MAX_REQUEST_BYTES = 2 * MAX_FILE_BYTES
"""The largest file grows by a third in base 64, and travels with the page's link."""

_OWN_PACKAGES = {"deadlock_core", "deadlock_ui", "pages"}
_DEV_TOOLS = ("ui", "props_check", "serve_dev_bundles", "hot_reload", "prune_errors")
_HEADERS = {
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
    # An address holds a scenario, which is not for the sites that a page links to.
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "SAMEORIGIN",
}
# Plotly and Dash write their styles inline, and Plotly draws a download through a blob.
_POLICY = (
    "default-src 'self'; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'self'"
)


def guard(app: dash.Dash) -> None:
    """Apply all the guards, whatever `FLASK_DEBUG`, `DASH_UI` and their like may say."""
    server = app.server
    server.debug = False
    switches: dict[str, Any] = {f"dev_tools_{name}": False for name in _DEV_TOOLS}
    app.enable_dev_tools(debug=False, dev_tools_disable_version_check=True, **switches)
    server.config.update(MAX_CONTENT_LENGTH=MAX_REQUEST_BYTES, PROPAGATE_EXCEPTIONS=False)
    server.before_request(_refuse_compressed_bodies)
    server.before_request(_wait_at_the_gate)
    server.teardown_request(GATE.leave)
    server.register_error_handler(Exception, _answer_quietly)

    # Dash adds the last of its inline scripts at the first request.
    @cache
    def policy() -> str:
        return _POLICY.format(scripts=" ".join(app.csp_hashes()))

    @server.after_request  # type: ignore[untyped-decorator]
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers["Content-Security-Policy"] = policy()
        return response


def pass_on(error: Exception) -> None:
    """Dash's handler of a callback's error. With none, Dash prints the message."""
    raise error


def _refuse_compressed_bodies() -> None:
    """Refuse compressed requests: the pages send none, and one could expand to any size."""
    if "Content-Encoding" in request.headers:
        abort(415)


def _wait_at_the_gate() -> None:
    if request.method == "POST":
        GATE.enter()


def _answer_quietly(error: Exception) -> Response:
    """Handle an error without logging its message, in which Dash may quote a user's network."""
    if isinstance(error, HTTPException):
        return Response(error.name, error.code, mimetype="text/plain")
    if _arose_in_own_code(error):
        log_failure(error)
        return Response("Something went wrong on the server.", 500, mimetype="text/plain")
    if request.method != "POST":
        return Response("Not Found", 404, mimetype="text/plain")
    logging.getLogger("deadlock").warning("Refused a callback request: %s", type(error).__name__)
    return Response("This is not a request that the pages make.", 400, mimetype="text/plain")


def _arose_in_own_code(error: Exception) -> bool:
    """Whether the traceback passes through this project. Dash fails on a malformed request too."""
    frames = traceback.walk_tb(error.__traceback__)
    modules = {str(frame.f_globals.get("__name__")) for frame, _ in frames}
    modules.discard(__name__)
    return any(_OWN_PACKAGES.intersection(module.split(".")) for module in modules)
