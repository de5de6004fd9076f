"""The same stays, written as different systems write them, give the same network."""

import gzip
import subprocess
import sys
import zipfile
from datetime import datetime, timedelta, timezone

import polars
import pytest
import xlwt

from deadlock_core import DeadlockError, NetworkError, TooLargeError
from deadlock_core.formats.records import table
from tests.records.hospital import (
    GENERAL,
    HEADINGS,
    MONDAY,
    Stay,
    fitted,
    rows_of,
    simulate,
    told,
    typed,
    write,
    write_workbook,
)


def to_the_minute(time):
    return time and round(time * 1440) / 1440 + 1e-9


STAYS = [
    Stay(stay.patient, stay.ward, *map(to_the_minute, (stay.start, stay.ready, stay.end)))
    for stay in simulate(GENERAL, 45)
]
ROWS = [row[:5] for row in rows_of(STAYS)]
USUAL = HEADINGS[:5]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "stays.csv"


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return fitted(write(tmp_path_factory.mktemp("plain") / "stays.csv", ROWS, USUAL)).network


def with_times(rewrite):
    return [
        [*row[:2], *(cell and rewrite(datetime.fromisoformat(cell)) for cell in row[2:])]
        for row in ROWS
    ]


@pytest.mark.parametrize(
    "headings",
    [
        "PatID, Unit, InRoomTS, ReadyTS, OutRoomTS",
        "hadm_id, careunit, intime, ready_time, outtime",
        "patient, unit, start, ready, end",
        "NHS Number, Ward Name, Ward Start Date/Time, Medically fit, Ward End Date/Time",
        "ENCOUNTER_ID, DEPARTMENT_NAME, IN_DTTM, TRANSFER_REQUESTED_DTTM, OUT_DTTM",
        "MRN, Location, Date of admission (dd/mm), Discharge ready date, Date of discharge",
    ],
)
def test_usual_headings_are_understood(path, expected, headings):
    assert fitted(write(path, ROWS, headings.split(", "))).network == expected


def test_the_times_of_the_ward_stay_are_preferred_to_those_of_the_spell(path, expected):
    headings = ["subject_id", "Admitted", "hadm_id", "Ward", "Ward in", "Ready", "Ward out"]
    found = fitted(write(path, [["1", "2020-01-01 10:00", *row] for row in ROWS], headings))
    assert found.network == expected
    assert told(found, "Columns read").endswith('Not read: "subject_id" and "Admitted".')


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %H:%M:%S",
        "%-m/%-d/%y %-I:%M %p",
        "%m/%d/%Y %I:%M:%S %p",
        "%d.%m.%Y %H:%M",
        "%d-%m-%y %H.%M",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.0000000",
        "%Y/%m/%d %H:%M",
        "%Y%m%d%H%M",
        "%d-%b-%Y %H:%M",
        "%d%b%Y:%H:%M:%S",
        "%a, %B %d, %Y %I:%M%p",
        " %d/%m/%Y  %H:%M ",
    ],
)
def test_usual_notations_of_dates_are_read(path, expected, form):
    rows = with_times(lambda time: time.strftime(form))
    assert fitted(write(path, rows, USUAL)).network == expected


def test_notations_may_be_mixed(path, expected):
    forms = ["%d/%m/%Y %H:%M", "%d/%m/%Y %H:%M", "%d/%m/%y %H:%M", "%Y-%m-%d %H:%M:%S"]
    rows = with_times(lambda time: time.strftime(forms[time.minute % 4]))
    assert fitted(write(path, rows, USUAL)).network == expected


def test_a_spreadsheets_serial_numbers_are_dates(path, expected):
    rows = with_times(lambda time: f"{(time - datetime(1899, 12, 30)) / timedelta(days=1):.8f}")
    found = fitted(write(path, rows, USUAL))
    assert found.network == expected
    assert told(found, 'The numbers in "Admitted"')


def test_a_change_of_the_clocks_does_not_change_stays(path, expected):
    def local(time):
        zone = timezone(timedelta(hours=-5 if time < MONDAY + timedelta(35) else -4))
        return time.replace(tzinfo=timezone(timedelta(hours=-5))).astimezone(zone).isoformat()

    found = fitted(write(path, with_times(local), USUAL))
    assert found.network == expected
    assert told(found, "UTC-05:00")


def test_a_date_and_its_time_may_have_a_column_each(path, expected):
    headings = ["Patient", "Ward"]
    headings += [
        f"{role} {part}" for role in ("Start", "Ready", "End") for part in ("date", "time")
    ]
    rows = [[*r[:2], *(part for cell in r[2:] for part in (cell[:10], cell[11:16]))] for r in ROWS]
    assert fitted(write(path, rows, headings)).network == expected


@pytest.mark.parametrize("unended", ["NULL", "n/a", "9999-12-31 00:00:00", "1900-01-01 00:00:00"])
def test_what_systems_write_for_no_end_is_no_end(path, expected, unended):
    rows = [[*row[:4], row[4] or unended] for row in ROWS]
    found = fitted(write(path, rows, USUAL))
    assert (found.network, found.left_out) == (expected, {})


@pytest.mark.parametrize(
    "dialect",
    [
        {"delimiter": ";", "encoding": "utf-8-sig"},
        {"delimiter": "\t", "encoding": "utf-16"},
        {"delimiter": "|", "lineterminator": "\n"},
        {"lineterminator": "\r", "quoting": 1},
    ],
)
def test_usual_separators_and_encodings_are_read(path, expected, dialect):
    assert fitted(write(path, ROWS, USUAL, **dialect)).network == expected


def test_an_encoding_that_is_guessed_is_told(path):
    rows = [[row[0], row[1].replace("Rehab", "Rééducation"), *row[2:]] for row in ROWS]
    found = fitted(write(path, rows, USUAL, encoding="cp1252"))
    assert found.network.names[2] == "Rééducation"
    assert told(found, "does not state its encoding")


def test_a_gzipped_file_is_read(path, expected):
    path.write_bytes(gzip.compress(write(path, ROWS, USUAL).read_bytes()))
    assert fitted(path).network == expected


def test_open_files_and_data_frames_are_read(path, expected):
    with write(path, ROWS, USUAL).open("rb") as file:
        assert fitted(file).network == expected
    assert fitted(polars.read_csv(path, try_parse_dates=True)).network == expected


def test_a_workbook_may_have_a_sheet_for_each_month(tmp_path, expected):
    sheets = {"About": [["Ward stays"]], "Jan": [["January"], [], USUAL, *ROWS[:500]]}
    found = fitted(write_workbook(tmp_path / "a.xlsx", sheets | {"Feb": [USUAL, *ROWS[500:]]}))
    assert found.network == expected
    assert told(found, 'the sheets "Jan" and "Feb"')
    assert told(found, 'not read: "About"')


def test_an_old_workbook_is_read(tmp_path, expected):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yy hh:mm")
    sheet = book.add_sheet("Stays")
    for number, row in enumerate([USUAL, *ROWS]):
        for column, cell in enumerate(row):
            sheet.write(number, column, typed(cell), dated)
    book.save(tmp_path / "a.xls")
    assert fitted(tmp_path / "a.xls").network == expected


def test_an_open_document_is_read(tmp_path, expected):
    def cell(text):
        if text.startswith("20"):
            return f'<table:table-cell office:date-value="{text.replace(" ", "T")}"/>'
        return f"<table:table-cell><p>{text}</p></table:table-cell>"

    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell, row))}{padding}</table:table-row>"
        for row in (USUAL, *ROWS)
    )
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table")
    )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", f"<d {names}><table:table>{rows}</table:table></d>")
    assert fitted(tmp_path / "a.ods").network == expected


def test_a_damaged_workbook_is_refused(path):
    path.write_bytes(b"PK\x03\x04 and no more")
    with pytest.raises(NetworkError, match="damaged"):
        fitted(path)


def test_titles_blank_rows_notes_and_a_footer_do_no_harm(path, expected):
    rows = [[*row, "said\nno" if index == 5 else "ok"] for index, row in enumerate(ROWS)]
    rows = [
        ["Ward stays", "run on", "31/03/2023"],
        [],
        [*USUAL, "Notes"],
        *rows,
        [],
        ["(900 rows)"],
    ]
    write(path, rows, None)
    path.write_bytes(path.read_bytes().replace(b",ok", b",5'11\" tall", 3))
    found = fitted(path)
    assert (found.network, found.left_out) == (expected, {"no unit": 1})


def test_spellings_of_a_ward_are_one_ward(path, expected):
    rows = [[r[0], f" {r[1].upper()}" if i % 5 == 0 else r[1], *r[2:]] for i, r in enumerate(ROWS)]
    found = fitted(write(path, rows, USUAL))
    assert found.network == expected
    assert "Medicine" in told(found, "capitals")


@pytest.mark.parametrize("headings", [["Fall", "Abteilung", "Von", "Bereit", "Bis"], None])
def test_other_headings_are_asked_about_and_can_be_given(path, expected, headings):
    write(path, ROWS, headings)
    headings = headings or [f"Column {number}" for number in range(1, 6)]
    with pytest.raises(NetworkError, match=f'patient, unit, start and end.*"{headings[1]}"'):
        fitted(path)
    columns = dict(zip(("patient", "unit", "start", "ready", "end"), headings, strict=True))
    assert fitted(path, columns=columns).network == expected


def test_dates_that_could_be_in_either_order_are_asked_about(path):
    write(path, [["P", "A", "01/02/2024 09:00", "", "03/02/2024 09:00"]], USUAL)
    with pytest.raises(NetworkError, match="day-first or month-first"):
        fitted(path)
    assert fitted(path, dates="day-first").observed[0].mean_stay == 2
    assert fitted(path, dates="month-first").observed[0].mean_stay == 60


def test_one_date_late_in_a_file_settles_the_order(path):
    rows = [[f"P{i}", "A", "01/02/2024 09:00", "", "01/04/2024 09:00"] for i in range(1501)]
    rows[1499][2:] = "01/13/2024 09:00", "", "01/15/2024 09:00"
    rows[:700] = [[*row[:2], "01/05/2024 09:00", "", "01/07/2024 09:00"] for row in rows[:700]]
    assert fitted(write(path, rows, USUAL)).observed[0].mean_stay == 2


def test_dates_in_both_orders_are_refused(path):
    rows = with_times(lambda time: f"{time:%d/%m/%Y %H:%M}" if time.hour % 2 else f"{time:%D %R}")
    with pytest.raises(NetworkError, match="Some dates have the day first and others the month"):
        fitted(write(path, rows, USUAL))


def test_unreadable_dates_are_counted(path):
    rows = [*ROWS, ["P", "Rehab", "2023-02-30 10:00:00", "", ""], ["Q", "Rehab", "", "", ""]]
    found = fitted(write(path, rows, USUAL))
    assert found.left_out == {"a date that cannot be read": 1, "no start": 1}
    assert found.rows == len(rows)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"unit": "Wart"}}, 'no column "Wart". Did you mean "Ward"'),
        ({"columns": {"patients": "Ward"}}, 'no role "patients". Did you mean "patient"'),
        ({"columns": {"unit": "Spell ID", "patient": "Ward"}}, "more than 200 different values"),
        ({"columns": {"start": "Ward", "unit": "Ward"}}, "two meanings"),
        ({"columns": {"start": "Discharged", "end": "Admitted"}}, "an end before the start"),
        ({"columns": {"ready": "Spell ID", "patient": "Ready to move"}}, "cannot be read as dates"),
        ({"dates": "british"}, "day-first"),
        ({"gap_hours": float("nan")}, "number of hours"),
        ({"since": "last year"}, "like 2024-01-31"),
        ({"since": "2030-01-01"}, "between the dates asked for"),
    ],
)
def test_a_bad_choice_is_named_and_no_patient_is(path, options, message):
    with pytest.raises(DeadlockError, match=message) as caught:
        fitted(write(path, [row for row in ROWS if row[4]], USUAL), **options)
    assert "PAT1X" not in str(caught.value)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\0\1\2" * 99,
        b"Ward,Beds,Stay\nA,3,4\n",
        b'{"nodes": []}',
        b"patient,unit,start,end\n",
    ],
)
def test_a_file_without_stays_is_refused(path, content):
    path.write_bytes(content)
    with pytest.raises(NetworkError, match="No ward stays were found"):
        fitted(path)


def test_files_past_the_limits_are_refused_unread(path, monkeypatch):
    with path.open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(TooLargeError, match="500 MB"):
        fitted(path)
    with pytest.raises(TooLargeError, match="500 columns"):
        fitted(write(path, ROWS, [*USUAL, *map(str, range(500))]))
    monkeypatch.setattr(table, "MAX_ROWS", 100)
    with pytest.raises(TooLargeError, match="100 rows"):
        fitted(write(path, ROWS, USUAL))


def test_the_fit_holds_no_record(path):
    assert "PAT1X" not in repr(vars(fitted(write(path, ROWS, USUAL))))


def test_polars_is_not_imported_until_records_are_read():
    code = "import sys, deadlock_core, deadlock_ui.commands.fit; assert 'polars' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
