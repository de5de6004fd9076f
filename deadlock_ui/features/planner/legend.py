"""A legend as text, which stays legible on a phone and on paper, and can serve several charts."""

from collections.abc import Iterable

from dash import html
from dash.development.base_component import Component


def legend(keys: Iterable[tuple[str, str, str]]) -> Component:
    """For each key its name, its colour and its look: line, dotted, dashed, band, block or mark."""
    items = [html.Li(name, className=look, style={"--key": colour}) for name, colour, look in keys]
    return html.Ul(items, className="chart-legend")
