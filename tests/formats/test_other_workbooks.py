"""What only a workbook can say: formats, hidden and struck rows, several sheets, .xls and .ods."""

import datetime
import io

import pytest
import xlwt
from openpyxl.comments import Comment
from openpyxl.styles import Font

from deadlock_core import NetworkError
from tests.formats.files import notices, patched, read, workbook, zipped
from tests.formats.small_hospital import assert_is_the_hospital

HEADER = ["Ward", "Beds", "Admissions a day", "Mean stay (days)"]
UNITS = [HEADER, ["AMU", 30, 14, 1.5], ["Elderly care", 48, 1, 12], ["Ward 7", 26, 2, 6]]
LIST = [
    ["From", "To", "Share"],
    ["AMU", "Elderly care", 0.2],
    ["AMU", "Ward 7", 0.15],
    ["Ward 7", "Elderly care", 0.05],
]


def test_units_of_time_in_number_formats_are_converted():
    def edit(sheet):
        sheet["C1"], sheet["D1"] = "Admissions", "Stay"
        for address, value, code in [
            ("C2", 98, '0" / week"'),
            ("C3", 1, '0.0" per day"'),
            ("C4", 730, '#,##0" a year"'),
            ("D2", datetime.timedelta(hours=36), "[h]:mm"),
            ("D3", 12, '[Blue]0.0 "days";[Red]-0.0'),
            ("D4", 144, "0\\h"),
        ]:
            sheet[address], sheet[address].number_format = value, code

    content = workbook(edit, Wards=UNITS, Flows=LIST)
    assert_is_the_hospital(read(content))
    assert notices(content) == ""


@pytest.mark.parametrize("format_id", [*range(14, 18), 22, *range(27, 37), *range(50, 59), 71, 81])
def test_a_date_in_a_built_in_format_is_never_a_number(format_id):
    def edit(sheet):
        sheet["D2"], sheet["D2"].number_format = 46024, "0.00"

    content = patched(workbook(edit, S=UNITS), b'numFmtId="2"', b'numFmtId="%d"' % format_id)
    with pytest.raises(NetworkError, match="Cell D2: This cell holds a date"):
        read(content)


def test_hidden_rows_are_read_and_struck_ones_are_not_and_both_are_told():
    def edit(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["B"].hidden = True
        sheet["A5"].font = Font(strike=True)
        sheet["B2"].comment = Comment("Four are shut", "")

    content = workbook(edit, Wards=[*UNITS, ["Annexe", 9, 1, 2]], Flows=LIST)
    assert_is_the_hospital(read(content))
    for words in ('"Elderly care" and "Beds"', '"Annexe" is struck through', "comments"):
        assert words in notices(content)
    assert read(content, keep=["Annexe"]).names[-1] == "Annexe"


def test_a_header_of_merged_cells_is_read():
    def edit(sheet):
        for cells in ("A1:F1", "A2:A3", "B2:B3", "C2:C3", "D2:D3", "E2:F2"):
            sheet.merge_cells(cells)

    rows = [["Winter plan"], [*HEADER, "% going to"], [None] * 4 + ["Elderly care", "Ward 7"]]
    rows += [[*UNITS[1], 20, 15], UNITS[2], [*UNITS[3], 5]]
    assert_is_the_hospital(read(workbook(edit, S=rows)))
    assert notices(workbook(edit, S=rows)) == ""


def test_every_sheet_is_read_or_told():
    stays = [["Patient", "Ward", "LOS"], *([number, "AMU", 2] for number in range(1500))]
    content = workbook(
        lambda sheet: setattr(sheet, "sheet_state", "hidden"),
        Draft=UNITS[:2],
        Extract=stays,
        Sample=stays[:30],
        Cover=[["Bed model"]],
        Beds=[row[:2] for row in UNITS],
        Activity=[[row[0], *row[2:]] for row in UNITS],
        Flows=LIST,
        Empty=[],
    )
    assert_is_the_hospital(read(content))
    told = notices(content).split("\n")
    assert [line.split('"')[1] for line in told] == ["Draft", "Extract", "Sample", "Cover"]


def test_the_sheet_of_units_can_be_chosen():
    content = workbook(Old=UNITS[:3], New=UNITS, Flows=LIST)
    assert_is_the_hospital(read(content, sheet="new"))
    assert '"Old" was not read' in notices(content, sheet="New")


def test_an_xls_workbook_is_read_with_its_formats():
    book, file = xlwt.Workbook(), io.BytesIO()
    styles = {
        (0, 1, 3): (36, xlwt.easyxf(num_format_str='0 "h"')),
        (0, 4, 0): ("Annexe", xlwt.easyxf("font: struck_out on")),
        (1, 1, 2): (0.2, xlwt.easyxf(num_format_str="0%")),
    }
    for index, rows in enumerate(([*UNITS, ["", 9, 1, 2]], LIST)):
        sheet = book.add_sheet(f"S{index}")
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                sheet.write(row, column, *styles.get((index, row, column), (value,)))
    book.get_sheet(0).row(2).hidden = True
    book.save(file)
    assert_is_the_hospital(read(file.getvalue()))
    assert all(words in notices(file.getvalue()) for words in ("struck", "Hidden"))


def test_an_ods_workbook_is_read_with_its_formats():
    def cell(value):
        special = {
            1.5: ('"time" office:time-value="PT36H00M00S"', "36:00"),
            6: ('"float" office:value="144"', "144 hours"),
            0.2: ('"percentage" office:value="0.2"', "20%"),
            "Ward 7": ('"string"', "Ward<text:s/><text:span>7</text:span>"),
        }
        usual = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        kind, text = special.get(value, (usual, value))
        return (
            f"<table:table-cell office:value-type={kind}><text:p>{text}</text:p></table:table-cell>"
        )

    def sheet(name, rows):
        rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
        body = "".join(f"<table:table-row>{''.join(map(cell, row))}{rest}" for row in rows)
        blank = f'<table:table-row table:number-rows-repeated="1048000">{rest}'
        return f'<table:table table:name="{name}">{body}{blank}</table:table>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    long = sheet("Extract", [["Patient", "Ward"]] * 2500)
    tables = sheet("Wards", UNITS) + sheet("Flows", LIST) + long
    content = zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "content.xml": f"<office:document-content {spaces}>{tables}</office:document-content>",
        }
    )
    assert_is_the_hospital(read(content))
    assert notices(content).startswith('The sheet "Extract" was not read: it is too large')


def test_a_planner_can_type_the_sheets_of_a_hospital():
    content = workbook(
        Wards=[
            [*HEADER, "Waiting list", "When full, use beds on"],
            [*UNITS[1], "unlimited", "ward 7"],
            *UNITS[2:],
        ],
        Flows=LIST,
        Calendar=[
            ["Unit", "What changes", "Starting at, days", "Value", "Repeats every, days"],
            ["Ward 7", "Open beds", 5, 20, "1 week"],
            ["Ward 7", "Open beds", 0, 26],
        ],
        Delays=[
            ["Ward", "Waiting for", "Share", "Mean delay"],
            ["Elderly care", "Care home", "20%", "2 weeks"],
        ],
        Groups=[["Group", "Priority"], ["Urgent", 2]],
        Urgent=[["Group", "Unit", "Admissions a week"], ["urgent", "AMU", 21]],
    )
    network = read(content)
    assert_is_the_hospital(network)
    assert notices(content) == ""
    amu, elderly, ward = network.nodes
    assert (amu.waiting_list, amu.overflow) == (None, ("Ward 7",))
    assert (ward.servers_pattern.every, ward.servers_pattern.steps) == (7, ((0, 26), (5, 20)))
    assert [(delay.share, delay.mean) for delay in elderly.discharge_delays] == [(0.2, 14)]
    assert (network.groups[0].priority, network.groups[0].nodes["AMU"].arrival_rate) == (2, 3)
