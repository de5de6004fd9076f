"""The status, caching and compression of what the server sends."""

import gzip
from functools import lru_cache

import dash
from flask import Response, request
from plotly.offline import get_plotlyjs, get_plotlyjs_version

_DAY = 86_400


def serve_plotly(app: dash.Dash) -> str:
    """Serve the copy of plotly.js that comes with the Python package, and return its path."""
    path = f"/plotly-{get_plotlyjs_version()}.min.js"
    app.server.add_url_rule(
        path, "plotly", lambda: Response(get_plotlyjs(), mimetype="text/javascript")
    )
    return str(app.get_relative_path(path))


def adjust_responses(app: dash.Dash) -> None:
    """Give unknown pages the status 404, let browsers keep scripts, and compress libraries once."""
    paths = {page["path"].strip("/") for page in dash.page_registry.values() if "carries" in page}

    @app.server.after_request  # type: ignore[untyped-decorator]
    def adjust(response: Response) -> Response:
        if response.status_code != 200:
            return response
        # Assets are passed through from their files. The libraries' scripts come as bytes.
        library = str(response.mimetype).endswith("javascript") and not response.direct_passthrough
        if response.mimetype == "text/html" and request.path.strip("/") not in paths | {"health"}:
            response.status_code = 404
        elif library and request.accept_encodings["gzip"]:
            response.set_data(_compressed(response.get_data()))
            response.headers["Content-Encoding"] = "gzip"
            response.cache_control.max_age = response.cache_control.max_age or _DAY
        elif request.endpoint == "_dash_assets.static" and "m" in request.args:
            # Dash puts the time of the file's last change in its address.
            response.headers["Cache-Control"] = f"max-age={_DAY}"
        return response


@lru_cache(maxsize=32)
def _compressed(content: bytes) -> bytes:
    return gzip.compress(content, 4)
