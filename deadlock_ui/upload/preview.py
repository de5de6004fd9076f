"""The parts of the dialog that shows a file before it is accepted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network, Node
from deadlock_core.formats import Understanding
from deadlock_core.formats.csv_file import ENCODINGS
from deadlock_core.formats.notices import Note
from deadlock_core.formats.tables.meanings import label_of
from deadlock_core.model.features import BASIC_FIELDS, fields_in_use
from deadlock_core.model.fields import fields_of
from deadlock_core.model.groups import customer_classes
from deadlock_ui.framework.controls import widget
from deadlock_ui.framework.parts import Children, hint, notice, table
from deadlock_ui.framework.wording import counted, number
from deadlock_ui.upload.request import Request
from deadlock_ui.upload.tables import file_tables

_MOST_NOTES = 50
_TIME_UNITS = ("minute", "hour", "day", "week", "month", "year")


@dataclass
class Preview:
    """What a file gives: a network unless it has mistakes, and whatever shows it to the user."""

    network: Network | None = None
    mistakes: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    body: list[Children] = field(default_factory=list)
    lead: list[Children] = field(default_factory=list)
    """What stands between the answer and the notices."""
    wants_file: str = ""
    """The label of a button that adds a second file, if one could help."""


def upload_choice(
    kind: str, key: str, label: str, options: Mapping[str, str], value: str
) -> Component:
    """A drop-down list whose value comes back as `Request.choices[kind][key]`."""
    spec = {"kind": kind, "key": key, "label": label, "options": list(options.items())}
    return widget("uploadChoice", spec | {"value": value}, "upload-choice")


def preview_of(found: Understanding, request: Request, noun: str) -> Preview:
    """The preview of a network file, in which a node is called a `noun`."""
    one_sheet = len(found.titles) < 2
    mistakes, notices = (
        [_in_words(note, one_sheet, noun) for note in notes]
        for notes in (found.report.mistakes, found.report.notices)
    )
    options = _options(found, request)
    body = [html.Div(options, className="row upload-options") if options else None]
    body += file_tables(found, noun)
    if found.network:
        body += network_table(found.network, noun)
    wanted = "Add the other file…" if found.format == "PathSimR" else ""
    if any(note.text.startswith("No transfers") for note in found.report.notices):
        wanted = "Add a file of transfers…"
    wanted = wanted if len(request.files) == 1 else ""
    return Preview(found.network, mistakes, notices, body, wants_file=wanted)


def verdict(preview: Preview, noun: str) -> list[Children]:
    """The answer first: what was read, or all that must be put right; then what was assumed."""
    parts: list[Children] = []
    if preview.mistakes:
        title = f"{counted(len(preview.mistakes), 'thing')} to put right before it can be used"
        parts.append(notice([html.H3(title), _listing(preview.mistakes)], "warning"))
    elif preview.network:
        parts.append(html.P(_summary(preview.network, noun), className="upload-summary"))
    parts += preview.lead
    if preview.notices:
        parts.append(notice([html.H3("Assumed, or not read"), _listing(preview.notices)]))
    return parts


def _in_words(note: Note, one_sheet: bool, noun: str) -> str:
    text = note.text
    if noun == "unit":  # The model calls a field by its name in JSON.
        for name, each in fields_of(Node).items():
            text = text.replace(f"The {name} of node ", f"{label_of(each)} of ")
    if note.cell is None:
        return text
    return f"Cell {note.cell.address if one_sheet else note.cell.reference}: {text}"


def _brief(value: float) -> str:
    return f"{value:.4g}" if 0.001 <= value < 9999 else number(value)


def _listing(lines: Sequence[str]) -> Component:
    rest = [f"And {len(lines) - _MOST_NOTES:,} more."] if len(lines) > _MOST_NOTES else []
    return html.Ul([html.Li(line) for line in (*lines[:_MOST_NOTES], *rest)])


def _summary(network: Network, noun: str) -> str:
    beds = [node.servers for node in network.nodes]
    server = "bed" if noun == "unit" else "server"
    room = (
        f"some with unlimited {server}s"
        if None in beds
        else counted(sum(filter(None, beds)), server)
    )
    routes = counted(sum(share > 0 for row in network.routing for share in row), "route")
    return f"{counted(len(beds), noun)}, {room}, and {routes} between them."


def _options(found: Understanding, request: Request) -> list[Component]:
    """The choices about the whole file, each only where it is in doubt."""
    notes = [note.text for note in (*found.report.mistakes, *found.report.notices)]
    options = []

    def offer(key: str, label: str, choices: Mapping[str, str], value: str | None) -> None:
        options.append(upload_choice("file", key, label, choices, value or ""))

    if len(found.sheets) > 1 and not (found.tables[0].as_written and found.network):
        is_open = any("Choose the sheet" in note for note in notes)
        sheets = ({"": "Choose…"} if is_open else {}) | {title: title for title in found.sheets}
        offer("sheet", "Sheet of the units", sheets, "" if is_open else found.tables[0].sheet.title)
    if found.format == "PathSimR" and found.network:
        units = {"": "not stated"} | {unit: f"{unit}s" for unit in _TIME_UNITS}
        offer("time_unit", "Time is counted in", units, request.option("time_unit"))
    if found.encoding:
        offer("encoding", "Alphabet (encoding)", ENCODINGS, found.encoding)
    if request.option("decimal_mark") or any("decimals or thousands" in note for note in notes):
        marks = {"": "as guessed", ".": "a point: 1,234.5", ",": "a comma: 1.234,5"}
        offer("decimal_mark", "Decimals follow", marks, request.option("decimal_mark"))
    return options


def network_table(network: Network, noun: str) -> list[Children]:
    """The network in one unit of time, to check against what one knows."""
    unit = network.time_unit
    is_open = network.population is None
    per = f" {'an' if unit == 'hour' else 'a'} {unit.removesuffix('s')}" if unit else ""
    header = [
        noun.capitalize(),
        "Beds" if is_open else "Servers",
        f"Admissions{per}" if is_open else "Capacity",
        ("Mean stay" if is_open else "Mean service time")
        + (f", {unit.removesuffix('s')}s" if unit else ""),
        "Then",
    ]
    rows = []
    classes = customer_classes(network)
    for index, (node, shares) in enumerate(zip(network.nodes, network.routing, strict=True)):
        arrivals = sum(patients.nodes[index].arrival_rate for patients in classes)
        routes = [
            f"{100 * share:.4g}% to {to}"
            for to, share in zip(network.names, shares, strict=True)
            if share
        ]
        routes[6:] = [f"and {len(routes) - 6} more"] if len(routes) > 6 else []
        second = _brief(arrivals) if is_open else str(node.capacity or "unlimited")
        stay = _brief(1 / node.service_rate)
        rows.append(
            [node.name, node.servers or "unlimited", second, stay, ", ".join(routes) or "all leave"]
        )
    shown = (BASIC_FIELDS | {"name", "time_unit", "version"}) - {
        "queue_capacity",
        "service_shape",
        "start",
    }
    others = dict.fromkeys(label_of(f) for _, f in fields_in_use(network) if f.name not in shown)
    return [
        html.H3("What it gives"),
        html.Div(table("What it gives", header, rows), className="upload-result"),
        hint(f"Also read: {'; '.join(others).lower()}.") if others else None,
    ]
