import datetime

import pytest

from deadlock_core import NetworkError
from tests.formats.files import notices, patched, read, workbook

HEADER = ["name", "mean_stay", "beds", "A"]
TABLE = [HEADER, ["A", 2, 3, 0.25]]


def formatted(address, number_format):
    return lambda sheet: setattr(sheet[address], "number_format", number_format)


@pytest.mark.parametrize(
    ("heading", "value", "number_format"),
    [("A", 0.25, "0%"), ("A (%)", 0.25, "0.0%"), ("A", 25, '0"%"'), ("A", "25 %", "@")],
)
def test_a_percentage_means_what_it_shows(heading, value, number_format):
    rows = [["name", "mean_stay", heading], ["A", 2, value]]
    assert read(workbook(formatted("C2", number_format), S=rows)).routing == ((0.25,),)


def test_a_percentage_is_no_stay():
    with pytest.raises(NetworkError, match='Cell B2: "200%" is a percentage'):
        read(workbook(formatted("B2", "0%"), S=TABLE))


def test_a_number_can_be_a_name():
    network = read(workbook(S=[["name", "mean_stay", "7", 1.5], [7, 1, 0, 0.5], ["1.5", 1]]))
    assert (network.names, network.routing[0]) == (("7", "1.5"), (0, 0.5))


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (datetime.date(2025, 5, 1), "holds a date"),
        (datetime.time(2, 30), "is not a share"),
        ("=1/4", "no stored result"),
        ("#DIV/0!", "#DIV/0!"),
        (True, "not a number"),
        ("1,000", "decimals or thousands"),
    ],
)
def test_a_cell_without_a_plain_number_is_named(value, cause):
    with pytest.raises(NetworkError, match=rf'Sheet "Wards"\. Cell D3: .*{cause}'):
        read(workbook(Wards=[[], HEADER, ["A", 2, 3, value]]))


def test_dates_and_errors_do_no_harm_in_titles_and_notes():
    rows = [[datetime.date(2025, 5, 1), "=A1"], [*HEADER, "notes"], [*TABLE[1], "#REF!"]]
    assert read(workbook(S=rows)) == read(workbook(S=TABLE))


def test_a_formula_gives_its_stored_result_but_not_a_placeholder():
    content = workbook(S=[HEADER, ["A", 2, 3, "=1/4"]])
    assert read(patched(content, b"<v />", b"<v>0.25</v>")).routing == ((0.25,),)
    assert read(patched(content, b'r="D2"', b'r="D2" t="str"')).routing == ((0,),)
    zero = patched(content, b"<v />", b"<v>0</v>")
    assert read(patched(zero, b'fullCalcOnLoad="1"', b"")).routing == ((0,),)
    with pytest.raises(NetworkError, match="no stored result"):
        read(zero)


def test_a_merged_share_is_each_units_but_merged_beds_are_refused():
    rows = [["Title"], HEADER, ["A", 2, 3, 0.25], ["B", 2, 3]]
    assert read(workbook(lambda sheet: sheet.merge_cells("A1:D1"), S=rows)).names == ("A", "B")
    shared = workbook(lambda sheet: sheet.merge_cells("D3:D4"), S=rows)
    assert read(shared).routing == ((0.25, 0), (0.25, 0))
    assert "Cell D4: This merged cell" in notices(shared)
    with pytest.raises(NetworkError, match="Cell C4: This cell is merged"):
        read(workbook(lambda sheet: sheet.merge_cells("C3:C4"), S=rows))


def test_a_size_declared_too_small_loses_no_cells():
    content = workbook(S=TABLE)
    assert read(patched(content, b'ref="A1:D2"', b'ref="A1:C2"')) == read(content)


def test_the_sheet_to_read_is_never_guessed():
    other = [HEADER, ["A", 9, 9]]
    expected = read(workbook(S=TABLE))
    assert read(workbook(Cover=[["Our hospital"]], Wards=TABLE)) == expected
    assert read(workbook(Old=other, network=TABLE)) == expected
    hidden = workbook(lambda sheet: setattr(sheet, "sheet_state", "hidden"), Old=other, New=TABLE)
    assert read(hidden) == expected
    with pytest.raises(NetworkError, match='"Old" and "New" each hold a network'):
        read(workbook(Old=other, New=TABLE))
