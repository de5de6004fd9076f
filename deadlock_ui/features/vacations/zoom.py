"""The zoom of the CDF and the density: its keys in the link, and its buttons."""

from dash import html
from dash.development.base_component import Component

from deadlock_ui.features.vacations.windows import FEW_CYCLES, LATEST, Window, Zoom, cycle_of
from deadlock_ui.framework.charts import Plot
from deadlock_ui.framework.controls import aria, setter
from deadlock_ui.framework.fields import Choice, Number, written
from deadlock_ui.framework.link import Link

_VIEWS = Choice(
    "zoom",
    "Zoom",
    {
        "": "Whole range",
        "start": "First cycles",
        "median": "Around the median",
        "cycle": "One cycle",
    },
)
_FROM = Number("from", "Start of the zoom", 0, -LATEST, LATEST)
_TO = Number("to", "End of the zoom", 0, 1e-200, LATEST)
_CYCLE = Number("cycle", "Cycle of the zoom", 0, 0, LATEST)
_NO_ZOOM = {field.key: "" for field in (_VIEWS, _FROM, _TO, _CYCLE)}


def read_zoom(link: Link) -> Zoom:
    """The zoom of a link. Explicit times take precedence over a named view."""
    name = link.choice(_VIEWS)
    start, end, cycle = (_optional(link, field) for field in (_FROM, _TO, _CYCLE))
    if end > start and end > 0:
        return Zoom(ends=(max(start, 0), end), cycle=int(cycle))
    if end:
        link.reject(_TO.key, _TO.label, "It must come after the start.", "")
    return Zoom(name)


def _optional(link: Link, field: Number) -> float:
    text = link.text(field.key)
    value = field.parse(text) if text else 0
    if value is None:
        link.reject(field.key, field.label, f"It must be {field.demand}.", "")
        link.used[field.key] = ""
    return value or 0


def zoom_meta(window: Window) -> Plot:
    """The `meta` of a figure, with which a drag across it writes the zoom into the link."""
    origin = written(window.origin) if window.origin else ""
    return {"zoom": [_FROM.key, _TO.key], "frame": {_VIEWS.key: "", _CYCLE.key: origin}}


def zoom_buttons(zoom: Zoom, window: Window) -> Component:
    """Buttons for the named views, and one to zoom in where a window is too wide for steps."""
    buttons = [
        setter(
            label,
            _NO_ZOOM | {_VIEWS.key: name},
            **aria(pressed=str(zoom == Zoom(name)).lower()),
        )
        for name, label in _VIEWS.options.items()
        if window.cycle or not name
    ]
    if window.cycle and window.too_wide and zoom.ends:
        middle = cycle_of(window.cycle, (window.start + window.end) / 2)
        here = {_CYCLE.key: written(middle), _TO.key: written(FEW_CYCLES * window.cycle.length)}
        buttons.append(setter("Show the steps here", _NO_ZOOM | here, "primary"))
    return html.Div(buttons, className="row", role="group", **aria(label=_VIEWS.label))
