"""Builds the Dash app."""

import os
import re
from functools import cache
from pathlib import Path
from urllib.parse import quote

import dash

from deadlock_ui.framework.shell import shell
from deadlock_ui.jobs.settings import check_settings
from deadlock_ui.server.guards import guard, pass_on
from deadlock_ui.server.prefix import accept_prefix, checked_prefix
from deadlock_ui.server.region_route import serve_regions
from deadlock_ui.server.responses import adjust_responses, serve_plotly

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>
<link rel="icon" href="LOGO"><meta name="plotly-script" content="PLOTLY">
<meta name="regions-route" content="REGIONS">{%css%}</head>
<body><noscript>Deadlock Explorer needs JavaScript.</noscript>
{%app_entry%}<div hidden>{%config%}{%scripts%}{%renderer%}</div></body>
</html>"""


@cache
def create_app(prefix: str | None = None) -> dash.Dash:
    """The app, under a path `prefix` or that in `DEADLOCK_PREFIX`.

    Dash keeps its pages in one registry, so a process has only one app.
    """
    check_settings()
    prefix = checked_prefix(os.environ.get("DEADLOCK_PREFIX", "") if prefix is None else prefix)
    package = Path(__file__).resolve().parents[1]
    site = package / "_site" if (package / "_site").is_dir() else package.parent
    app = dash.Dash(
        __name__,
        use_pages=True,
        pages_folder=str(site / "pages"),
        assets_folder=str(site / "assets"),
        title="Deadlock Explorer",
        update_title=None,
        compress=True,
        suppress_callback_exceptions=True,
        hooks={"callback_resolved": "deadlock.callbackResolved"},
        on_error=pass_on,
        health_endpoint="health",
        enable_mcp=False,
        shared_storage=None,
        routes_pathname_prefix="/",
        requests_pathname_prefix=f"{prefix}/",
    )
    # The icon is inline, or Chromium would fetch it again at every change of the address.
    logo = quote((site / "assets" / "icons" / "logo.svg").read_bytes())
    places = {
        "LOGO": f"data:image/svg+xml,{logo}",
        "PLOTLY": serve_plotly(app),
        "REGIONS": serve_regions(app),
    }
    app.index_string = re.sub("|".join(places), lambda found: places[found[0]], _INDEX)
    app.layout = shell(app)
    adjust_responses(app)
    guard(app)
    accept_prefix(app.server, prefix)
    return app
