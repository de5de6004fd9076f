"""The editor as a part of a page. `assets/scripts/editor/editor.js` is the other half."""

import time
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from dash import html
from dash.development.base_component import Component

from deadlock_core import DeadlockError, Network
from deadlock_core.formats import write_network, write_template
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.values import MAX_NODES
from deadlock_ui.editor.columns import Vocabulary
from deadlock_ui.editor.draft import LONGEST_TEXT, Draft, read_draft
from deadlock_ui.editor.files import KINDS, download
from deadlock_ui.editor.reading import Reading, read
from deadlock_ui.editor.time_unit import converted, relabelled, stated_unit
from deadlock_ui.editor.vocabulary import TIME_UNITS
from deadlock_ui.editor.writing import draft_of, with_kept_numbers_shown
from deadlock_ui.framework.controls import aria, button, data, widget
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.packing import pack, unpack
from deadlock_ui.framework.parts import Children, hint
from deadlock_ui.framework.regions import Region
from deadlock_ui.upload.records import RECORDS_OFFER
from deadlock_ui.upload.upload import Upload


class Editor:
    """Edits the network under one key of the link. Make it once, as a page's module is imported.

        editor = Editor("closed-editor", "draft", CLOSED, example)

    The page's function calls `editor(link)` for the place where it goes, its panels call
    `editor.network(link)`, and `setter("Ring", editor.values(ring))` loads a network into it.
    A link without the key shows the `example`; with no example the editor is then empty.

    Each of the `followers` edits a variant of this network, and receives every edit of a cell that
    it has not changed itself. An editor with a `sheet` opens that sheet of a workbook, if there is
    one. The keys in `resets` are emptied when a file replaces the editor's network.
    """

    def __init__(
        self,
        name: str,
        key: str,
        vocabulary: Vocabulary,
        example: Network | None,
        label: str = "The network",
        *,
        sheet: str | None = None,
        followers: Sequence["Editor"] = (),
        resets: Sequence[str] = (),
    ) -> None:
        self.name, self.key, self.label = name, key, label
        self.sheet, self.followers, self._resets = sheet, followers, resets
        self._vocabulary, self._example = vocabulary, example
        self.upload = Upload(self, vocabulary.noun)
        self._verdict = Region(f"{name}-verdict", self._judge)
        Region(f"{name}-reply", self._reply)

    def values(self, network: Network) -> dict[str, str]:
        """The values of a link that has this network in the editor."""
        return self._packed(draft_of(network, self._vocabulary))

    def opened(self, network: Network) -> dict[str, str]:
        """The changes to a link when a file with this network is accepted."""
        return dict.fromkeys(self._resets, "") | self.values(network)

    def read(self, link: Link) -> Reading | None:
        """The draft in a link, with its network or its problems."""
        reading = link.document(self.key, self.label, self._reading, rebuilds=False)
        if reading is None and self._example is not None:
            link.used |= self.values(self._example)
            return read(draft_of(self._example, self._vocabulary), self._vocabulary)
        return reading

    def network(self, link: Link) -> Network:
        """The network in a link. While it has a mistake, the error names the first."""
        reading = self.read(link)
        if reading is None:
            raise DeadlockError(f"{self.label} is not in the link.")
        if reading.network is not None:
            return reading.network
        place, problem = next(iter(reading.problems.items()))
        rows, noun, path = reading.draft.nodes, self._vocabulary.noun, place.split(".")
        for table in self._vocabulary.network.tables:
            if path[0] == table.field and path[1:]:
                rows, noun, path = reading.draft.lists[table.field], table.noun, path[1:]
        where = ""
        if path[0].isdigit():
            name = rows[int(path[0])].cells.get("name", "").strip()[:LONGEST_TEXT]
            where = f" at “{name}”" if name else f" at {noun} {int(path[0]) + 1}"
        raise DeadlockError(f"{self.label} has a mistake{where}, marked in the editor. {problem}")

    def __call__(self, link: Link) -> Component:
        """The cells, and under them the buttons for files."""
        self.read(link)
        limits = {"nodes": MAX_NODES, "text": LONGEST_TEXT}
        spec = asdict(self._vocabulary) | {"key": self.key, "limits": limits}
        spec["followers"] = [follower.key for follower in self.followers]
        spec["fixedCv"] = {name: shape.fixed_cv for name, shape in SHAPES.items()}
        return html.Div(
            [
                widget("editor", spec, id=self.name),
                hint(self._vocabulary.help),
                self._file_buttons(),
                html.Div(id=f"{self.name}-reply", className="editor-reply"),
                self._verdict.following_link(hidden=True),
                self.upload(),
            ],
            className="editing stack",
            role="group",
            **aria(label=self.label),
        )

    def _reading(self, document: object) -> Reading:
        draft = with_kept_numbers_shown(read_draft(document), self._vocabulary)
        return read(draft, self._vocabulary)

    def _packed(self, draft: Draft) -> dict[str, str]:
        packed = pack(draft.document())
        try:
            unpack(packed)
        except DeadlockError as error:
            raise DeadlockError(f"The network is too large for a link. {error}") from None
        return {self.key: packed}

    def _file_buttons(self) -> Component:
        def files(words: str, what: str, kinds: list[str]) -> Component:
            buttons = [
                button(
                    KINDS[kind],
                    "quiet",
                    **data(action="editorFile", what=what, kind=kind),
                    **aria(label=f"{words} {KINDS[kind]}"),
                )
                for kind in kinds
            ]
            return html.Span([html.Span(words, className="hint"), *buttons], className="files")

        parts = [
            self.upload.button(),
            files("Save as", "network", list(KINDS)),
        ]
        if not self._vocabulary.closed:
            parts.append(files("Template for", "template", ["xlsx", "csv"]))
            parts.append(html.Span(RECORDS_OFFER, className="hint"))
        return html.Div(parts, className="row")

    def _judge(self, link: Link, _: object) -> Children:
        reading = self.read(link)
        verdict = reading and {
            "editor": self.name,
            "packed": link.given.get(self.key, ""),
            "draft": reading.draft.document(),
            "problems": reading.problems,
            "notes": reading.notes,
            "at": time.time(),
        }
        return verdict and widget("editorVerdict", verdict)

    def _reply(self, link: Link, request: Any) -> Children:
        name, spec = self._serve(request if isinstance(request, dict) else {}, link)
        return widget(name, spec | {"at": time.time()}, hidden=True)

    def _serve(self, request: dict[str, Any], link: Link) -> tuple[str, dict[str, Any]]:
        """The name of the widget that answers a request in the browser, and its data."""
        match request:
            case {"what": "time unit", "unit": str(unit)} if unit in (*TIME_UNITS, ""):
                return "changedTimeUnit", self._in_time_unit(unit, link)
            case {"what": "template", "kind": "csv" | "xlsx" as kind}:
                return "savedFile", download("template", kind, write_template(kind))
            case {"what": "network", "kind": str(kind)} if kind in KINDS:
                network = self.network(link)
                return "savedFile", download(network.name or "", kind, write_network(network, kind))
        raise DeadlockError("The editor cannot do that.")

    def _in_time_unit(self, unit: str, link: Link) -> dict[str, Any]:
        """This draft and its followers' in another unit of time: converted, and just relabelled."""
        same: dict[str, str] = {}
        as_typed: dict[str, str] = {}
        for editor in (self, *self.followers):
            if reading := editor.read(link):
                same |= editor._packed(converted(reading.draft, self._vocabulary, unit))
                as_typed |= editor._packed(relabelled(reading.draft, unit))
        own = self.read(link)
        about = {"editor": self.name, "packed": link.given.get(self.key, ""), "unit": unit}
        return about | {"old": own and stated_unit(own.draft), "values": same, "asTyped": as_typed}
