"""The dialog in which a file is checked. `assets/scripts/upload/upload.js` is the other half."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from dash import html
from dash.development.base_component import Component

from deadlock_core import DeadlockError, Network
from deadlock_core.formats import MAX_FILE_BYTES, Choices, File, Understanding, understand
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.records.detection import GZIP
from deadlock_ui.framework.controls import aria, button, data, widget
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, hint
from deadlock_ui.framework.regions import Region
from deadlock_ui.upload.preview import Preview, preview_of, verdict
from deadlock_ui.upload.records import preview_records
from deadlock_ui.upload.request import MAX_RECORD_BYTES, TOO_LARGE, Request


class Target(Protocol):
    """An editor, as far as an upload needs to know it."""

    name: str
    key: str
    label: str
    sheet: str | None
    """The sheet of a workbook that holds its network, if that is not the main one."""

    @property
    def followers(self) -> Sequence["Target"]:
        """The editors of variants of its network."""

    def opened(self, network: Network) -> dict[str, str]:
        """The changes to a link that put a file's network in it."""


@dataclass
class _Offer:
    """The changes to the link that accepting makes, and what they leave as it was."""

    values: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    afresh: dict[str, str] = field(default_factory=dict)
    """Further changes, with which the variants that the file lacks start from its network."""


class Upload:
    """Opens files into an editor, in which a node is called a `noun`. Make it once, on import.

    A page shows `upload()` somewhere, and `upload.button()` wherever a file can be chosen.
    """

    def __init__(self, target: Target, noun: str) -> None:
        self._target, self._noun = target, noun
        self.id = f"{target.name}-upload"
        Region(self.id, self.reply)

    def __call__(self) -> Component:
        """The dialog, which is closed until a file is chosen."""
        dialog = html.Dialog(
            id=self.id,
            className="upload",
            **data(limit=str(MAX_FILE_BYTES), unzipped=str(MAX_RECORD_BYTES)),
            **aria(label="Check the file"),
        )
        return html.Div(dialog, className="upload-home")

    def button(self, label: str = "Open a file…", kind: str = "") -> Component:
        """A button that asks for a file."""
        return button(label, kind, **data(action="uploadChoose", upload=self.id))

    def reply(self, link: Link, sent: Any) -> Children:
        """The content of the dialog."""
        if not sent:
            return None
        request, preview, offer = None, Preview(), _Offer()
        try:
            request = Request.read(sent)
            files = request.opened()
            found = self._understand(files, request)
            if found.format == "records" and len(files) == 1:
                preview = preview_records(files[0].content, request)
            elif any(file.content.startswith(GZIP) for file in files):
                raise DeadlockError(TOO_LARGE)
            else:
                preview = preview_of(found, request, self._noun)
            if preview.network:
                offer = self._offer(preview, files, found.titles, link)
        except DeadlockError as error:
            preview.mistakes.append(str(error))
        return self._dialog(request, preview, offer)

    def _understand(self, files: list[File], request: Request) -> Understanding:
        choices = request.table_choices()
        found = understand(files, choices)
        if choices.sheet is None and self._target.sheet in found.titles:
            return understand(files, replace(choices, sheet=self._target.sheet))
        return found

    def _offer(self, preview: Preview, files: list[File], titles: list[str], link: Link) -> _Offer:
        assert preview.network is not None
        offer = _Offer(self._target.opened(preview.network))
        kept = []
        for follower in self._target.followers:
            sheet = shown(follower.sheet or "")
            variant = (
                understand(files, Choices(follower.sheet)) if follower.sheet in titles else None
            )
            if variant and variant.network:
                offer.values |= follower.opened(variant.network)
                offer.remarks.append(f"{follower.label} is read too, from the sheet {sheet}.")
                preview.notices = [note for note in preview.notices if f"sheet {sheet}" not in note]
                preview.notices += [
                    str(n)
                    for n in variant.report.notices
                    if n.cell and n.cell.sheet == follower.sheet
                ]
            elif variant:
                preview.notices.append(
                    f"The sheet {sheet} has a mistake. {variant.report.mistakes[0]}"
                )
            if follower.key not in offer.values and link.given.get(follower.key):
                offer.afresh |= follower.opened(preview.network)
                kept.append(follower.label)
        if kept:
            offer.remarks.append(
                f"Left as it was, and so not based on this file: {', '.join(kept).lower()}."
            )
        return offer

    def _dialog(self, request: Request | None, preview: Preview, offer: _Offer) -> Children:
        names = (
            " and ".join(shown(file.name) for file in request.files[:2]) if request else "the file"
        )

        def accept(label: str, values: dict[str, str], kind: str) -> Component:
            marks = data(action="uploadAccept", values=json.dumps(values))
            return button(label, kind, disabled=not values, **marks)

        buttons = [
            button(preview.wants_file, **data(action="uploadAdd")) if preview.wants_file else None,
            self.button("Open another…") if preview.mistakes and not preview.wants_file else None,
            button("Cancel", **data(action="uploadCancel")),
            accept("Start the what-ifs afresh too", offer.values | offer.afresh, "")
            if offer.afresh
            else None,
            accept("Use this file", offer.values, "primary"),
        ]
        status = (
            " ".join(offer.remarks) or f"{self._target.label} is unchanged until you use the file."
        )
        return [
            html.H2(f"Check {names}"),
            html.Div(
                [*verdict(preview, self._noun), *preview.body],
                className="upload-body stack",
                tabIndex=0,
            ),
            html.Div([hint(status), html.Div(buttons, className="row")], className="upload-foot"),
            widget("uploadReply", {"serial": request.serial if request else None}, hidden=True),
        ]
