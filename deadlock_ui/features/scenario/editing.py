"""The editor for a network of one's own, which takes the place of a page's sliders while open.

While it is open the link holds a draft. Leaving turns the draft into a packed network, to which the
sliders then apply, so a value is never set in two places.
"""

from collections.abc import Callable
from functools import wraps

from dash import html

from deadlock_core import DeadlockError, Network
from deadlock_core.model.features import hospital_fields
from deadlock_ui.editor.columns import Vocabulary
from deadlock_ui.editor.editor import Editor
from deadlock_ui.editor.vocabulary import CLOSED, OPEN, PLANNER
from deadlock_ui.features.scenario.answer import answer_words, best_answer, read_requests
from deadlock_ui.features.scenario.controls import EDIT, type_picker
from deadlock_ui.features.scenario.form import own_values, read_scenario
from deadlock_ui.features.scenario.network_types import OWN
from deadlock_ui.framework.controls import setter
from deadlock_ui.framework.diagram import legible_diagram
from deadlock_ui.framework.fields import SEED
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import workbench
from deadlock_ui.framework.panel import panel
from deadlock_ui.framework.parts import Children, card, hint

_DONE = "done"
_KEPT_KEYS = ("pin", SEED.key)


class _OwnEditor(Editor):
    """A file may hold any kind of network, so opening one leaves the editor for the sliders."""

    def __init__(self, kind: str, vocabulary: Vocabulary) -> None:
        super().__init__(f"own-{kind}-editor", kind, vocabulary, None)

    def opened(self, network: Network) -> dict[str, str]:
        values = own_values(network)
        if problem := _unreadable(values):
            raise DeadlockError(f"The network is too large for a link. {problem}")
        return {self.key: ""} | values


_OPEN = _OwnEditor("open", OPEN)
_CLOSED = _OwnEditor("closed", CLOSED)
_HOSPITAL = _OwnEditor("hospital", PLANNER)


def editable(build: Callable[[Link], Children]) -> Callable[[Link], Children]:
    """A decorator for a page of scenarios, which shows the editor while the link asks for it."""

    @wraps(build)
    def page(link: Link) -> Children:
        editor = _editor_asked_for(link)
        return _editing(link, editor) if editor else build(link)

    return page


def _editor_asked_for(link: Link) -> Editor | None:
    """Open or leave the editor as the key `edit` asks, which is then dropped from the link."""
    wish, editor = link.given.pop(EDIT, ""), _editor_in(link)
    try:
        if editor and wish == _DONE:
            link.given = _kept(link) | own_values(editor.network(link))
            link.used.pop(editor.key)
            link.live.pop(editor.key)
            return None
        empty = link.given.get("network") == OWN and not link.given.get(OWN)
        if not editor and (wish == "yes" or empty):
            network = _example() if empty else read_scenario(Link(link.given)).network
            values = (chosen := _editor_for(network)).values(network)
            link.given, editor = _kept(link) | values, chosen
    except DeadlockError as error:
        link.problems[EDIT] = str(error)
    return editor


def _editor_in(link: Link) -> Editor | None:
    """The editor whose draft the link holds. A draft that cannot be read is reported."""
    editors = (_OPEN, _CLOSED, _HOSPITAL)
    return next((each for each in editors if link.given.get(each.key) and each.read(link)), None)


def _editor_for(network: Network) -> Editor:
    if network.population is not None:
        return _CLOSED
    used = {field.name for _, field in hospital_fields(network)}
    return _HOSPITAL if used - {"arrival_cv"} else _OPEN


def _kept(link: Link) -> dict[str, str]:
    return {key: link.given[key] for key in _KEPT_KEYS if key in link.given}


def _unreadable(values: dict[str, str]) -> str | None:
    link = Link(values)
    link.document(OWN, "It", Network.from_dict)
    return next(iter(link.problems.values()), None)


def _example() -> Network:
    """The network with which the editor opens."""
    nodes = [
        {"name": "Reception", "arrival_rate": 4, "service_rate": 6, "queue_capacity": 3},
        {"name": "Workshop", "service_rate": 2, "servers": 2, "queue_capacity": 1},
        {"name": "Testing", "service_rate": 5, "queue_capacity": 1},
    ]
    routing = [[0, 0.8, 0], [0, 0, 1], [0, 0.2, 0]]
    return Network(name="Repair shop", time_unit="hour", nodes=nodes, routing=routing)


def _editing(link: Link, editor: Editor) -> Children:
    link.given.pop("network", None)
    link.text("pin")
    link.whole(SEED)
    read_requests(link)
    link.carried = [editor.key]
    controls = [
        type_picker(OWN, {}),
        hint("Type over this network, or open a file. The answer follows as you type."),
        setter("Done: show sliders and curves", {EDIT: _DONE}, "primary"),
        editor.upload.button(),
    ]
    kind = "" if editor is _HOSPITAL else "closed-editing"
    return workbench(controls, _answer(260), card(editor(link), title="Your network", kind=kind))


@panel("own-answer")
def _answer(link: Link) -> Children:
    if not (editor := _editor_in(link)):
        return None
    network = editor.network(link)
    words = html.Div(answer_words(network, best_answer(link, network)), className="stack")
    return card(html.Div([words, legible_diagram(network)], className="split"))
