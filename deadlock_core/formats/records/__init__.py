"""Records of ward stays, and the network that they show.

Records are personal data: nothing here keeps, logs or quotes a cell. Polars is imported only when
records are read, which is why `table`, `cells` and `dates` are imported inside functions.
"""

import datetime
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Literal

from deadlock_core.errors import DeadlockError, NetworkError
from deadlock_core.fitting.network import GAP_HOURS, fit_stays
from deadlock_core.fitting.period import MONDAY
from deadlock_core.fitting.stays import Account, in_words
from deadlock_core.formats.notices import ReadingWarning
from deadlock_core.formats.records.limits import MAX_BYTES, too_large
from deadlock_core.formats.records.roles import ROLES, ChoiceNeeded, Columns, find_columns
from deadlock_core.model.options import require_choice
from deadlock_core.results.fit import FittedNetwork

if TYPE_CHECKING:
    from deadlock_core.formats.records.table import RecordTable

__all__ = ["DATE_ORDERS", "GAP_HOURS", "ROLES", "ChoiceNeeded", "fit_network", "fit_table"]

DATE_ORDERS = ("day-first", "month-first")


def fit_network(
    records: str | PathLike[str] | IO[Any] | Any,
    *,
    columns: Mapping[str, str | None] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    gap_hours: float = GAP_HOURS,
    since: datetime.date | str | None = None,
    until: datetime.date | str | None = None,
) -> FittedNetwork:
    """Estimate a network from a CSV file or workbook that has a row for each stay on a ward.

    Args:
        records: The path of the file, which may be gzipped; an open file; or a pandas or Polars
            data frame.
        columns: The heading of any of the roles "patient", "unit", "start", "end", "ready" and
            "group". The others are guessed. None leaves an optional role without a column.
        dates: How to read `03/04/2024`. It is needed only if no date in the file shows the order.
        gap_hours: A patient's next stay is a transfer if it starts this soon, and else a new
            admission.
        since: The first day to fit, as a date or like "2024-01-31".
        until: The last day to fit.

    Raises:
        NetworkError: The records cannot be read, or a column or the order of dates must be chosen.
        TooLargeError: The records are over 500 MB or 5 million rows.

    Each of the result's `notes` is also a `ReadingWarning`.

    >>> import io
    >>> stays = io.StringIO('''Patient,Ward,Start,End
    ... 1,Acute,2024-03-01 09:00,2024-03-03 09:00
    ... 1,Rehab,2024-03-03 09:00,2024-03-13 09:00
    ... 2,Acute,2024-03-02 15:00,2024-03-08 15:00''')
    >>> with warnings.catch_warnings(action="ignore"):
    ...     network = fit_network(stays).network
    >>> network.nodes[0].servers, 1 / network.nodes[0].service_rate, network.routing[0]
    (2, 4.0, (0.0, 0.5))
    """
    from deadlock_core.formats.records.table import read_table

    table = read_table(_content(records), MAX_BYTES)
    chosen = find_columns(table.headings, table.sample, columns or {})
    fit = fit_table(table, chosen, dates=dates, gap_hours=gap_hours, since=since, until=until)
    for note in fit.notes:
        warnings.warn(note, ReadingWarning, stacklevel=2)
    return fit


def fit_table(
    table: "RecordTable",
    columns: Columns,
    *,
    dates: Literal["day-first", "month-first"] | None = None,
    gap_hours: float = GAP_HOURS,
    since: datetime.date | str | None = None,
    until: datetime.date | str | None = None,
) -> FittedNetwork:
    """As `fit_network`, for records that are already open, and with no warnings."""
    from deadlock_core.formats.records.cells import read_stays

    if dates is not None:
        require_choice("dates", dates, DATE_ORDERS)
    if isinstance(gap_hours, bool) or not isinstance(gap_hours, int | float) or not gap_hours >= 0:
        raise DeadlockError("The gap between stays must be a number of hours, 0 or more.")
    first, last = _day("since", since), _day("until", until)
    if columns.missing:
        raise ChoiceNeeded(
            f"Say which column holds the {in_words(columns.missing)} of each stay. The columns "
            f"are {', '.join(_quoted(table, range(len(table.headings))))}.",
            "columns",
        )
    account = Account([*table.notes, *_about_columns(table, columns)])
    stays = read_stays(table, columns, dates, account)
    end = None if last is None else last + 1
    return fit_stays(stays, account, gap_hours=gap_hours, since=first, until=end)


def _content(records: Any) -> bytes:
    if isinstance(records, str | PathLike):
        try:
            if Path(records).stat().st_size > MAX_BYTES:
                raise too_large(f"{MAX_BYTES // 10**6} MB")
            with Path(records).open("rb") as file:
                return file.read(MAX_BYTES + 1)
        except OSError as error:
            raise NetworkError(f'Cannot read "{records}": {error.strerror}.') from None
    if hasattr(type(records), "to_csv"):
        content = records.to_csv(index=False)
    elif hasattr(type(records), "write_csv"):
        content = records.write_csv()
    elif hasattr(records, "read"):
        content = records.read(MAX_BYTES + 1)
    else:
        raise NetworkError("The records must be a path, an open file or a data frame.")
    return content.encode("utf-8", "replace") if isinstance(content, str) else bytes(content)


def _day(name: str, date: datetime.date | str | None) -> float | None:
    if date is None:
        return None
    try:
        day = date if isinstance(date, datetime.date) else datetime.date.fromisoformat(date)
    except (TypeError, ValueError):
        raise DeadlockError(f'"{name}" must be a date written like 2024-01-31.') from None
    return day.toordinal() - MONDAY.toordinal()


def _quoted(table: "RecordTable", positions: range | list[int]) -> list[str]:
    return [f'"{table.headings[index]}"' for index in positions]


def _about_columns(table: "RecordTable", columns: Columns) -> list[str]:
    def heading(name: str) -> str:
        both = [columns.chosen[name], *([columns.clocks[name]] if name in columns.clocks else [])]
        return " with ".join(_quoted(table, both))

    used = {*columns.chosen.values(), *columns.clocks.values()}
    others = [index for index in range(len(table.headings)) if index not in used]
    if not others:
        return []
    read = ", ".join(f"{name} {heading(name)}" for name in ROLES if name in columns.chosen)
    return [f"Columns read: {read}. Not read: {in_words(_quoted(table, others))}."]
