"""The editor as a part of a page. `assets/scripts/editor/editor.js` is the other half."""

import time
from dataclasses import asdict
from typing import Any

from dash import Input, Output, State, callback, dcc, html
from dash.development.base_component import Component

from deadlock_core import DeadlockError, Network
from deadlock_core.formats import (
    MAX_FILE_BYTES,
    read_network,
    read_sheet,
    write_network,
    write_template,
)
from deadlock_core.formats.numbers import shown
from deadlock_core.model.values import MAX_NODES
from deadlock_ui.editor.draft import LONGEST_TEXT, draft_of, read_draft
from deadlock_ui.editor.files import KINDS, download, uploaded
from deadlock_ui.editor.reading import Reading, read
from deadlock_ui.editor.vocabulary import VARIABLE_SHAPES, Vocabulary
from deadlock_ui.framework.controls import aria, button, data, widget
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.packing import pack
from deadlock_ui.framework.parts import Children, hint, notice


class Editor:
    """Edits the network under one key of the link. Make it once, as a page's module is imported.

        editor = Editor("closed-editor", "draft", CLOSED, example)

    The page's function calls `editor(link)` for the place where it goes, its panels call
    `editor.network(link)`, and `setter("Ring", editor.values(ring))` loads a network into it.
    A link without the key shows the `example`; with no example the editor is then empty.

    A `follower` edits a variant of this network, and takes over each edit of a cell that it has not
    changed. An editor with a `sheet` opens that sheet of a workbook, if there is one.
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
        follower: "Editor | None" = None,
    ) -> None:
        self.name, self.key, self.label = name, key, label
        self.sheet, self._follower = sheet, follower
        self._vocabulary, self._example = vocabulary, example
        callback(Output(f"{name}-verdict", "children"), Input("view", "data"))(self._judge)
        callback(
            Output(f"{name}-reply", "children"),
            Input(f"{name}-request", "data"),
            State("view", "data"),
            prevent_initial_call=True,
        )(self._reply)

    def values(self, network: Network) -> dict[str, str]:
        """The values of a link that has this network in the editor."""
        draft = draft_of(network, self._vocabulary)
        return {self.key: pack(draft.model_dump(exclude_defaults=True))}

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
        index = place.partition(".")[0]
        where = ""
        if index.isdigit():
            name = reading.draft.nodes[int(index)].cells.get("name", "").strip()
            where = f" at “{name}”" if name else f" at {self._vocabulary.noun} {int(index) + 1}"
        raise DeadlockError(f"{self.label} has a mistake{where}, marked in the editor. {problem}")

    def __call__(self, link: Link) -> Component:
        """The cells, and under them the buttons for files."""
        self.read(link)
        limits = {"nodes": MAX_NODES, "text": LONGEST_TEXT, "bytes": MAX_FILE_BYTES}
        spec = asdict(self._vocabulary) | {"key": self.key, "limits": limits}
        spec["follower"] = self._follower and self._follower.key
        return html.Div(
            [
                widget("editor", spec | {"variable": VARIABLE_SHAPES}, id=self.name),
                hint(self._vocabulary.help),
                self._file_buttons(),
                html.Div(id=f"{self.name}-reply", className="editor-reply"),
                html.Div(id=f"{self.name}-verdict", hidden=True),
                # A store with no data would repeat its last request when the page is built again.
                dcc.Store(f"{self.name}-request", data={}),
            ],
            className="editing stack",
            role="group",
            **aria(label=self.label),
        )

    def _reading(self, document: object) -> Reading:
        return read(read_draft(document), self._vocabulary)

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
            button("Open a file…", **data(action="editorUpload")),
            files("Save as", "network", list(KINDS)),
        ]
        if not self._vocabulary.closed:
            parts.append(files("Template for", "template", ["xlsx", "csv"]))
        return html.Div(parts, className="row")

    def _judge(self, view: Any) -> Children:
        link = Link(view)
        reading = self.read(link)
        verdict = reading and {
            "editor": self.name,
            "packed": link.given.get(self.key, ""),
            "draft": reading.draft.model_dump(exclude_defaults=True),
            "problems": reading.problems,
            "remainders": reading.remainders,
            "at": time.time(),
        }
        return verdict and widget("editorVerdict", verdict)

    def _reply(self, request: Any, view: Any) -> Children:
        try:
            name, spec = self._serve(request if isinstance(request, dict) else {}, Link(view))
        except DeadlockError as error:
            return notice(str(error), "warning")
        remark = spec.pop("remark", None)
        reply = widget(name, spec | {"at": time.time()}, hidden=True)
        return [reply, notice(remark)] if remark else reply

    def _serve(self, request: dict[str, Any], link: Link) -> tuple[str, dict[str, Any]]:
        match request:
            case {"what": "upload", "name": name, "content": content}:
                try:
                    values, remark = self._open(str(name), uploaded(content), link)
                except DeadlockError as error:
                    raise DeadlockError(
                        f"{shown(str(name))} was not opened, so nothing here has changed. {error}"
                    ) from None
                return "openedFile", {"values": values, "remark": remark}
            case {"what": "template", "kind": "csv" | "xlsx" as kind}:
                return "savedFile", download("template", kind, write_template(kind))
            case {"what": "network", "kind": str(kind)} if kind in KINDS:
                network = self.network(link)
                return "savedFile", download(network.name or "", kind, write_network(network, kind))
        raise DeadlockError("The editor cannot do that.")

    def _open(self, name: str, content: bytes, link: Link) -> tuple[dict[str, str], Children]:
        """The values of a link that holds a file, and whatever must be said of what was read."""
        if self.sheet and (network := read_sheet(content, self.sheet)):
            return self.values(network), f"Only the sheet {self.sheet} of {shown(name)} was read."
        values, follower = self.values(read_network(content, name)), self._follower
        if follower and follower.sheet and (variant := read_sheet(content, follower.sheet)):
            return values | follower.values(variant), (
                f"{self.label} and {follower.label.lower()} were both read from {shown(name)}. "
                "Its results and assumptions were not."
            )
        if follower and follower.read(link):
            afresh = data(action="editorCopy", source=self.key, target=follower.key)
            return values, [
                f"{follower.label} was left as it was: it does not start from {shown(name)}.",
                button(f"Start {follower.label.lower()} afresh", **afresh),
            ]
        return values, None
