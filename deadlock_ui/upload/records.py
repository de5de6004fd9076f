"""The preview of a network that is fitted from ward stays.

Records are personal data, so they are read inside the request and never given to a job, whose
arguments are cached and may go through Redis. No cell of them is shown or quoted.
"""

from collections.abc import Mapping
from threading import Lock
from typing import Any

from dash import html

from deadlock_core import DeadlockError, FittedNetwork
from deadlock_core.formats.records import DATE_ORDERS, GAP_HOURS, ROLES, ChoiceNeeded, fit_table
from deadlock_core.formats.records.roles import Columns, find_columns
from deadlock_ui.framework.parts import Children, hint
from deadlock_ui.framework.wording import counted, listed
from deadlock_ui.jobs.request_gate import GATE
from deadlock_ui.upload.fit_check import check_placeholder
from deadlock_ui.upload.preview import Preview, network_table, upload_choice
from deadlock_ui.upload.request import MAX_RECORD_BYTES, Request

RECORDS_OFFER = "A file of ward stays will do too. Of those, only the fitted network is kept."
"""For beside the button, since the user should know before sending any."""
_PRIVACY = (
    "Patient records are read in the server’s memory and then forgotten. They are never stored, "
    "logged or put in a link: only the fitted network is kept."
)
_GAPS = {"1": "1 hour", f"{GAP_HOURS:g}": f"{GAP_HOURS:g} hours", "12": "12 hours", "24": "a day"}
_ORDERS = {"day-first": "the day first", "month-first": "the month first"}
_LONGEST_WAIT = 30
_one_at_a_time = Lock()
"""The largest upload takes some hundreds of megabytes while it is fitted."""


def preview_records(content: bytes, request: Request) -> Preview:
    """The fit, with a choice for each role's column. Raises if there is no table."""
    GATE.leave()
    if not _one_at_a_time.acquire(timeout=_LONGEST_WAIT):
        raise DeadlockError("The server is busy with other records. Try again in a minute.")
    try:
        return _preview(content, request)
    finally:
        _one_at_a_time.release()


def _preview(content: bytes, request: Request) -> Preview:
    from deadlock_core.formats.records.table import read_table

    table = read_table(content, MAX_RECORD_BYTES)
    given, options = request.choices.get("roles", {}), request.choices.get("records", {})
    order: Any = options.get("dates") if options.get("dates") in DATE_ORDERS else None
    gap = options["gap"] if options.get("gap") in _GAPS else f"{GAP_HOURS:g}"
    preview, columns, fit, asks_order = Preview(), None, None, bool(order)
    try:
        columns = find_columns(table.headings, table.sample, given)
        if missing := [f"“{ROLES[role].label}”" for role in columns.missing]:
            raise DeadlockError(f"These are ward stays. Choose the column for {listed(missing)}.")
        fit = fit_table(table, columns, dates=order, gap_hours=float(gap))
    except DeadlockError as error:
        preview.mistakes.append(str(error))
        asks_order |= isinstance(error, ChoiceNeeded)
    choices = _role_choices(table.headings, columns, given)
    if asks_order:
        orders = _ORDERS if order else {"": "Choose…"} | _ORDERS
        choices.append(upload_choice("records", "dates", "Dates have", orders, order or ""))
    choices.append(upload_choice("records", "gap", "Transfers within", _GAPS, gap))
    preview.lead = [
        hint([_source(fit), _PRIVACY]),
        html.Div(choices, className="upload-roles"),
    ]
    if fit:
        preview.network, preview.notices = fit.network, list(fit.notes)
        preview.body = [*check_placeholder(fit), *network_table(fit.network, "unit")]
    return preview


def _source(fit: FittedNetwork | None) -> str:
    if not fit:
        return ""
    first, last = (f"{day.day} {day:%B %Y}" for day in (fit.start, fit.end))
    return f"Fitted from {counted(fit.rows, 'row')} of ward stays, over {first} to {last}. "


def _role_choices(
    headings: tuple[str, ...], columns: Columns | None, given: Mapping[str, str]
) -> list[Children]:
    chosen = {role: headings[at] for role, at in columns.chosen.items()} if columns else given
    return [
        upload_choice(
            "roles",
            name,
            role.label,
            {"": "Choose…" if role.required else "Not given"} | {each: each for each in headings},
            chosen.get(name, ""),
        )
        for name, role in ROLES.items()
    ]
