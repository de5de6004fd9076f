"""Reads a network from sheets, a step at a time, and tells of all that it assumes or leaves out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from deadlock_core.errors import NetworkError
from deadlock_core.formats.cells import Row, Sheet
from deadlock_core.formats.choices import Choices
from deadlock_core.formats.limits import MAX_TABLES, table_too_large
from deadlock_core.formats.notices import Report, listed
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.tables import survey
from deadlock_core.formats.tables.assembly import Assembly
from deadlock_core.formats.tables.columns import Columns
from deadlock_core.formats.tables.header import best, find_columns
from deadlock_core.formats.tables.headings import heads_units
from deadlock_core.formats.tables.layout import Layout
from deadlock_core.formats.tables.meanings import STAYS, is_route
from deadlock_core.formats.tables.names import Names
from deadlock_core.formats.tables.rows import REMARK, sort_other_rows, sort_unit_rows
from deadlock_core.formats.tables.settings import Remarks
from deadlock_core.formats.tables.table import Table
from deadlock_core.formats.tables.time_units import settle_time_units
from deadlock_core.formats.tables.vocabulary import squeeze
from deadlock_core.model.network import Network
from deadlock_core.model.values import MAX_NODES
from deadlock_core.spelling import suggestion


@dataclass
class TableReader:
    """Reads one set of sheets. Afterwards `tables` holds what was found, the units first."""

    sheets: Sequence[Sheet]
    choices: Choices
    report: Report
    tables: list[Table] = field(default_factory=list)
    names: Names = field(default_factory=Names)
    candidates: list[str] = field(default_factory=list)
    """The sheets that could hold the units."""

    def network(self) -> Network | None:
        """The network, unless the report has a mistake. Raises `NetworkError` without a table."""
        sheets = self._sheets()
        units, loose = self._find_tables(sheets)
        if not self._read_units(units):
            return None
        unread = self._read_others(loose)
        read = [table for table in self.tables if table.kind != "unread"]
        remarks = self._read_remarks(units, read, loose)
        setting = remarks.settings.get("time_unit")
        stated = self.choices.time_unit or (setting.text if setting else None)
        time_unit = settle_time_units(read, stated, remarks, self.report)
        if not any(table.column(*STAYS) for table in read):
            text = (
                'No column holds the stays. Choose one, or head it "Mean stay" or "Service rate".'
            )
            self.report.mistake(text, units.corner)
        assembly = Assembly(read, self.names, time_unit, self.choices.decimal_mark, self.report)
        network = assembly.network(remarks.settings)
        self._tell_of_assumptions(read, is_closed="population" in remarks.settings)
        remarks.tell(self.report)
        self._tell_of_unread(sheets, read, unread)
        if unmatched := self.choices.unmatched():
            self.report.mistake(f"The file has no heading or row {listed(unmatched)}.")
        return None if self.report.mistakes else network

    def _sheets(self) -> list[Sheet]:
        """The sheets to look at: not hidden ones, nor those of results, unless one is chosen."""
        filled = [sheet for sheet in self.sheets if sheet.rows or sheet.too_large]
        chosen = [s for s in filled if squeeze(s.title) == squeeze(self.choices.sheet or "\0")]
        if self.choices.sheet is not None and not chosen:
            advice = suggestion(
                self.choices.sheet, [sheet.title for sheet in filled if sheet.title]
            )
            advice = advice if any(sheet.title for sheet in filled) else "It is not a workbook."
            raise NetworkError(f"The file has no sheet {shown(self.choices.sheet)}. {advice}")
        if chosen and chosen[0].results:
            return chosen
        for sheet in filled:
            if sheet.hidden and not sheet.results and sheet not in chosen:
                self.report.notice(f"The sheet {shown(sheet.title)} is hidden, so it was not read.")
        return [sheet for sheet in filled if sheet in chosen or not (sheet.hidden or sheet.results)]

    def _find_tables(self, sheets: list[Sheet]) -> tuple[Table, list[Row]]:
        """Look twice: for the names of the units, and then for all the tables that use them."""
        names = Names()
        for report in (Report(), self.report):
            layouts = [Layout(self.choices, names).tables(sheet) for sheet in sheets]
            tables = [table for found, _ in layouts for table in found]
            if len(tables) > MAX_TABLES:
                raise NetworkError(
                    f"A file can have at most {MAX_TABLES} tables. Copy the network alone into one."
                )
            for table in tables:
                find_columns(table, self.choices)
            units = survey.likeliest(tables, self.choices, report)
            if any(s.too_large for s in sheets) and (units is None or units.sheet.too_large):
                raise table_too_large()
            if units is None:
                raise _no_table([row for _, loose in layouts for row in loose])
            if key := best(units.all("name")) or units.key:
                rows = (row for row in units.rows if len(row.typed) > 1)
                names = Names(row[key.index].text for row in rows if row[key.index].text)
        assert units is not None
        self.candidates = list(
            dict.fromkeys(t.sheet.title for t in tables if not t.sheet.too_large)
        )
        self.tables = [units, *(table for table in tables if table is not units)]
        return units, [row for _, loose in layouts for row in loose]

    def _read_units(self, table: Table) -> bool:
        """Find the names of the units and the meaning of each column. False if that fails."""
        table.kind = "units"
        key = best(table.all("name")) or table.column("from")
        if key is None:
            text = 'No column holds the names of the units. Choose one, or head it "Unit".'
            self.report.mistake(text, table.corner)
            return False
        key.meaning = "name"
        sort_unit_rows(table, key, self.choices, self.report)
        if len(table.body) > MAX_NODES and not table.column("to"):
            raise NetworkError(f"A network can have at most {MAX_NODES} units.")
        seen: dict[str, Row] = {}
        for row in table.body:
            name = row[key.index]
            is_listed = table.cell(row, "to") is not None
            with self.report.at(name):
                if not isinstance(name.content, str | float) and not name.amount:
                    raise NetworkError(getattr(name.content, "problem", ""))
                if not name.text and not (is_listed and seen):
                    raise NetworkError("This unit needs a name. Give it one, or clear the row.")
                if name.text and seen.setdefault(name.text, row) is not row and not is_listed:
                    first = seen[name.text][key.index].address
                    table.left_out[row.number] = "repeated"
                    raise NetworkError(
                        f"The unit in {first} is called {shown(name.text)} too. "
                        "Give each its own name."
                    )
            _check_width(table, row, self.report)
        if len(seen) > MAX_NODES:
            raise NetworkError(f"A network can have at most {MAX_NODES} units.")
        if not seen:
            self.report.mistake("No units follow this header. Add a row for each.", table.corner)
            return False
        codes = {cell.text: name for name, row in seen.items() if (cell := table.cell(row, "code"))}
        self.names = Names(seen, codes)
        Columns(table, self.names, self.choices, self.report).settle()
        survey.tell_of_columns(table, self.report)
        if table.header[0].transposed and any(is_route(each.meaning) for each in table.columns):
            text = (
                "Each unit has a column. A row named after a unit was read as the transfers to it."
            )
            self.report.notice(text, table.corner)
        return True

    def _read_others(self, loose: list[Row]) -> list[tuple[Table, str]]:
        """Understand the other tables, groups first, and return those that are unread, with why."""
        unread = []
        others = sorted(self.tables[1:], key=lambda table: table.key is not None)
        for table in others:
            report = Report()
            Columns(table, self.names, self.choices, report).settle()
            read = [each for each in self.tables if each.kind != "unread"]
            sort_other_rows(table, self.names, self.choices, report)
            why = survey.classify(table, read, self.names)
            if why and len(table.columns) == 2 and len(table.rows) < 12 and not _is_keyed(table):
                self.tables.remove(table)  # It is a title block, or a list of settings.
                is_heading = squeeze(table.columns[1].text) == "value"
                loose += [*(() if is_heading else table.header), *table.rows]
                continue
            if why:
                unread.append((table, why))
                continue
            for note in report.notices:
                self.report.notice(note.text, note.cell)
            for note in report.mistakes:
                self.report.mistake(note.text, note.cell)
            survey.tell_of_columns(table, self.report)
        return unread

    def _read_remarks(self, units: Table, read: list[Table], loose: list[Row]) -> Remarks:
        remarks = Remarks()
        tops = {table.sheet.title: table.corner.row for table in reversed(read)}
        spans = {
            table.above.first
            for table in read
            if table.above and any(c.context for c in table.columns)
        }
        captions = {(table.sheet.title, table.corner.row - 1) for table in read}
        rows = [*loose, *(r for t in read for r in t.rows if t.left_out.get(r.number) == REMARK)]
        for row in rows:
            if row.sheet not in tops:
                remarks.read_units(row, subjects_only=True)
            elif row.first not in spans and self.choices.keeps(row.first) is not False:
                is_title = row.number < tops[row.sheet] or (row.sheet, row.number) in captions
                remarks.read(
                    row, self.report, is_title=is_title, has_settings=row.sheet == units.sheet.title
                )
        return remarks

    def _tell_of_assumptions(self, read: list[Table], *, is_closed: bool) -> None:
        if not any(table.column("servers") for table in read):
            self.report.notice("No column holds the beds, so each unit was given one.")
        if not is_closed and not any(table.column("arrival_rate", "arrival_gap") for table in read):
            self.report.notice("No column holds the admissions, so nobody arrives.")
        if len(self.names.index) > 1 and not any(map(survey.has_routes, read)):
            self.report.notice("No transfers were found, so every patient leaves after one stay.")

    def _tell_of_unread(
        self, sheets: list[Sheet], read: list[Table], unread: list[tuple[Table, str]]
    ) -> None:
        for sheet in sheets:
            reasons = [(table, why) for table, why in unread if table.sheet is sheet]
            if any(table.sheet is sheet for table in read):
                for table, why in reasons:
                    heading = listed((column.text for column in table.columns if column.texts), 4)
                    self.report.notice(
                        f"The table headed {heading} was not read: {why}.", table.corner
                    )
                if sheet.has_comments:
                    self.report.notice(
                        f"The comments on the sheet {shown(sheet.title)} were not read."
                    )
                continue
            why = reasons[0][1] if reasons else "it holds no table"
            why = "it is too large to be part of a network" if sheet.too_large else why
            self.report.notice(f"The sheet {shown(sheet.title)} was not read: {why}.")


def _is_keyed(table: Table) -> bool:
    return any(column.texts and column.sure for column in table.all("name", "from", "to"))


def _check_width(table: Table, row: Row, report: Report) -> None:
    """Report a row of a CSV file that a stray separator has shifted."""
    width = table.header[0].width
    beyond = [cell for at, cell in row.cells.items() if width and at >= width and cell.amount]
    usual = max(width, min(each.width for each in table.body))
    if beyond or (row.width > usual and max(row.cells) < width):
        report.mistake(
            "This row has more cells than the header. "
            "A number or name that holds the file's separator must be in quotes.",
            beyond[0] if beyond else row[usual],
        )


def _no_table(rows: list[Row]) -> NetworkError:
    for row in rows:
        if heads_units(cell.text for cell in row.cells.values()):
            return NetworkError(f"No units follow the header in row {row.number + 1}. Add a row.")
    return NetworkError(
        'No table was found. One needs a header such as "Unit, Beds, Admissions a day, '
        'Mean stay (days)", with a row for each unit below it.'
    )
