import pytest
from hypothesis import Phase, given, settings, strategies as st

from deadlock_core import Network, NetworkError
from deadlock_core.formats import read_network, write_network
from tests.formats.files import SAMPLES, parts_of, patched, workbook, zipped

pytestmark = pytest.mark.filterwarnings("ignore::deadlock_core.ReadingWarning")
CSV = (SAMPLES / "clean.csv").read_bytes()
XLSX = (SAMPLES / "clean.xlsx").read_bytes()
SHEET = "xl/worksheets/sheet1.xml"
ENTITIES = b'<!DOCTYPE x [<!ENTITY a "aaaa">]><worksheet'
REFUSALS = {
    "empty": lambda: b"\xef\xbb\xbf \r\n",
    "at most 5 MB": lambda: b"x" * 5_000_001,
    "has a password": lambda: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500),
    "a web page": lambda: b"<html><table></table></html>",
    "not a JSON or CSV": lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "not an .xlsx, .xls or .ods": lambda: zipped({"content.xml": b""}),
    "more than 20 levels": lambda: b'{"nodes":' + b"[" * 30 + b"]" * 30 + b"}",
    "100,000 values": lambda: b'{"routing": [' + b"0," * 100_000 + b"0]}",
    "1,000 rows": lambda: CSV + b"\n" * 1000 + b"x",
    "500 columns": lambda: CSV + b"," * 500 + b"x",
    "at most 200 units": lambda: b"name,mean_stay\n" + b"A,1\n" * 201,
    "cells or styles": lambda: zipped(parts_of(XLSX) | {SHEET: b" " * 2 * 10**7}),
    "50,000 filled": lambda: (b"1," * 400 + b"\n") * 130,
    "100 tables": lambda: b"".join(b"a%d,b\nc,1\n\n" % n for n in range(101)),
    "1,000 parts": lambda: zipped({str(number): b"" for number in range(1001)}),
    "too many cells": lambda: patched(XLSX, b"</row>", b"<x/>" * 300_000 + b"</row>"),
    "or styles": lambda: patched(XLSX, b"</cellXfs>", b"<xf/>" * 50_000 + b"</cellXfs>"),
    "50 sheets": lambda: workbook(**{f"S{number}": [] for number in range(51)}),
    "at most 1,000 rows": lambda: patched(XLSX, b'<row r="4"', b'<row r="999999999"'),
    "is damaged": lambda: XLSX[:-100],
    "damaged": lambda: patched(XLSX, b"<worksheet", ENTITIES),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_file_past_a_limit_or_of_another_kind_is_refused(message):
    with pytest.raises(NetworkError, match=message):
        read_network(REFUSALS[message](), "a.csv")


def test_empty_rows_and_columns_do_not_count_toward_the_limits():
    padded = CSV.replace(b"\n", b"," * 600 + b"\n") + b",,,\r\n" * 5000
    assert read_network(padded, "a.csv") == read_network(CSV, "a.csv")


PIECES = st.binary(max_size=3) | st.sampled_from(
    [*b', ; " % - 0 9e99 name beds home start sep= \\ud800 null [ < </c> t="e"'.split(), b"\n"]
)


@st.composite
def mutated(draw, content):
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(content)))
        content = content[:at] + draw(PIECES) + content[at + draw(st.integers(0, 8)) :]
    return content


def assert_network_or_named_error(content, filename):
    try:
        network = read_network(content, filename)
    except NetworkError as error:
        message = str(error)
    else:
        assert isinstance(network, Network)
        assert read_network(write_network(network, "csv"), "a.csv") == network
        return
    assert 10 < len(message.encode()) < 20_000


@settings(derandomize=True, max_examples=300, deadline=None, database=None, phases=[Phase.generate])
@given(
    st.one_of(
        st.binary(),
        st.lists(PIECES).map(b"".join),
        *(mutated(path.read_bytes()) for path in sorted(SAMPLES.iterdir())),
    ),
    st.sampled_from(["a.json", "a.csv", "a.xlsx"]),
)
def test_any_bytes_give_a_network_or_a_named_error(content, filename):
    assert_network_or_named_error(content, filename)


@settings(derandomize=True, max_examples=100, deadline=None, database=None, phases=[Phase.generate])
@given(st.sampled_from([SHEET, "xl/workbook.xml", "xl/styles.xml"]), st.data())
def test_any_change_inside_a_workbook_gives_a_network_or_a_named_error(name, data):
    parts = parts_of(XLSX)
    parts[name] = data.draw(mutated(parts[name]))
    assert_network_or_named_error(zipped(parts), "a.xlsx")
