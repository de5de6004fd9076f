import csv
import io
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from hypothesis import Phase, given, settings, strategies as st

from deadlock_core import Network, NetworkError, load_network, presets, save_network
from deadlock_core.formats import (
    network_rows,
    read_network,
    write_csv,
    write_network,
    write_template,
    write_workbook,
)
from deadlock_core.formats.choices import Choices

# A file that was written here reads back without any warning.
pytestmark = pytest.mark.filterwarnings("error::deadlock_core.ReadingWarning")
KINDS = ["json", "csv", "xlsx"]
AWKWARD = [
    *("name", "Beds", "mean stay (days)", "start", "Home", "Total", "notes", "population"),
    *("A", "a", " A", "A ", "to A", "to to A", "to Beds", "A (%)", '"A"', '"', "'", "'=A", "-"),
    *("=1+1", "@x", "+1", "a;=b", "#N/A", "007", "1,234", "1.5", "TRUE", "sep=;", "{", "\ufeffA"),
    *("x,name,mean_stay", "x;name;beds;mean_stay", "time unit: day", "_x0041_", "_x005F_", "Я"),
]
LABELS = st.sampled_from(AWKWARD) | st.text(
    st.characters(min_codepoint=32, exclude_categories=["Cs"], exclude_characters="\ufffe\uffff")
    | st.sampled_from(" '\";,=%\xa0\x85\u2028"),
    max_size=6,
)
POSITIVE = st.floats(1e-150, 1e150) | st.sampled_from([0.2, 1 / 14, 1.234, 1000.0, 0.1 + 0.2])
VACATIONS = st.fixed_dictionaries(
    {"on_duty": POSITIVE, "off_duty": POSITIVE, "admit_to_servers": st.booleans()}
)


@st.composite
def networks(draw):
    names = draw(st.lists(LABELS.filter(str.strip), min_size=1, max_size=4, unique=True))
    closed, size = draw(st.booleans()), len(names)
    nodes, routing = [], []
    for name in names:
        shape, cv = draw(
            st.sampled_from([("exponential", None), ("deterministic", 0), ("gamma", 1.234)])
        )
        nodes.append(
            {
                "name": name,
                "arrival_rate": 0 if closed else draw(st.just(0) | POSITIVE),
                "service_rate": draw(POSITIVE),
                "servers": draw(st.none() | st.integers(1, 10**9)),
                "queue_capacity": draw(st.none() | st.integers(0, 10**9)),
                "willingness": draw(st.none() | st.floats(0, 1)),
                "vacation": draw(st.none() | VACATIONS),
                "service_shape": shape,
                "service_cv": cv,
            }
        )
        row = draw(st.lists(st.floats(0.01 * closed, 1 / size), min_size=size, max_size=size))
        routing.append([share / sum(row) for share in row] if closed else row)
    return Network(
        name=draw(st.none() | LABELS),
        time_unit=draw(st.none() | LABELS),
        nodes=nodes,
        routing=routing,
        population=1 if closed else None,
        start=draw(st.none() | st.permutations([int(closed)] + [0] * (size - 1))),
        blocking=draw(st.sampled_from(["BAS", "BBS-SO", "BBS-SNO", "RS-FD", "RS-RD"])),
    )


def named(*names, **fields):
    size = len(names)
    nodes = [{"name": name, "service_rate": 1} for name in names]
    return Network(nodes=nodes, routing=np.triu(np.full((size, size), 1 / 256)).tolist(), **fields)


@settings(derandomize=True, max_examples=60, deadline=None, database=None, phases=[Phase.generate])
@given(networks())
def test_every_network_comes_back_exactly(network):
    for kind in KINDS:
        assert read_network(write_network(network, kind), f"a.{kind}") == network


SHAPED = st.sampled_from([{}, {"shape": "uniform", "cv": 0.25}, {"shape": "deterministic"}])
DELAYS = st.builds(lambda mean, shape: {"mean": mean} | shape, st.just(0) | POSITIVE, SHAPED)
DISCHARGES = st.lists(
    st.builds(
        lambda delay, name, share: delay | {"name": name, "share": share},
        *(DELAYS, LABELS, st.floats(0, 0.5)),
    ),
    max_size=2,
)
PATTERNS = st.sampled_from(
    [
        {"every": 7, "steps": [[0, 1], [5, 0]]},
        {"steps": [[0, 0], [1 / 3, 1]]},
        {"every": 0.1, "steps": [[0, 1]]},
    ]
)
SHARED = {
    "arrival_rate": POSITIVE,
    "arrival_pattern": PATTERNS,
    "arrival_cv": st.sampled_from([0, 1.5]),
    "release_pattern": PATTERNS,
    "discharge_delays": DISCHARGES,
}


@st.composite
def hospitals(draw):
    labels = LABELS.filter(str.strip)
    names = draw(st.lists(labels, min_size=1, max_size=3, unique=True))
    size, unit = len(names), st.sampled_from(names)
    row = st.lists(st.just(0) | st.floats(0, 1 / size), min_size=size, max_size=size)
    routing = st.lists(row, min_size=size, max_size=size)
    node = st.fixed_dictionaries(
        {"service_rate": POSITIVE},
        optional=SHARED
        | {
            "waiting_list": st.none() | st.integers(0, 9),
            "patience": POSITIVE,
            "admit": st.just("transfers_first"),
            "servers_pattern": PATTERNS,
            "transfer_delays": st.dictionaries(unit, DELAYS),
            "bed_cost": st.just(0) | POSITIVE,
        },
    )
    own = SHARED | {
        "service_rate": POSITIVE,
        "service_shape": st.sampled_from(["exponential", "weibull"]),
    }
    group = st.fixed_dictionaries(
        {"name": labels},
        optional={
            "priority": st.sampled_from([-1, 0, 2.5]),
            "waits": st.booleans(),
            "routing": routing,
            "nodes": st.dictionaries(unit, st.fixed_dictionaries({}, optional=own)),
        },
    )
    overflows = [
        [each for each in draw(st.lists(unit, unique=True)) if each != name] for name in names
    ]
    return Network(
        time_unit=draw(st.sampled_from([None, "day", "hour", "minute", "shift"])),
        nodes=[
            draw(node) | {"name": name, "overflow": hosts}
            for name, hosts in zip(names, overflows, strict=True)
        ],
        routing=draw(routing),
        groups=draw(st.lists(group, max_size=2, unique_by=lambda group: group["name"])),
    )


@settings(derandomize=True, max_examples=35, deadline=None, database=None, phases=[Phase.generate])
@given(hospitals())
def test_all_of_version_2_comes_back_exactly(network):
    assert read_network(write_network(network, "json"), "a.json") == network
    content = write_workbook(network, {"What-if": network_rows(network)})
    assert read_network(content, "a.xlsx") == network
    assert read_network(content, "a.xlsx", Choices(sheet="What-if")) == network


def test_one_csv_table_holds_what_fits_in_a_cell_and_names_the_rest():
    nodes = [
        {"name": "A", "service_rate": 1, "waiting_list": None, "patience": 3, "overflow": ["B"]},
        {"name": "B", "service_rate": 1, "admit": "transfers_first", "bed_cost": 350},
    ]
    network = Network(nodes=nodes, routing=[[0, 0], [0, 0]])
    assert read_network(write_network(network, "csv"), "a.csv") == network
    nodes[1]["release_pattern"] = {"every": 7, "steps": [[0, 1], [5, 0]]}
    network = Network(nodes=nodes, routing=[[0, 0], [0, 0]], groups=[{"name": "Urgent"}])
    with pytest.raises(NetworkError, match='cannot hold "groups", "release_pattern"'):
        write_network(network, "csv")


def test_a_calendar_of_every_hour_in_a_quarter_comes_back():
    pattern = {"steps": [[hour, hour % 5] for hour in range(2190)]}
    network = Network(
        nodes=[{"name": "A", "service_rate": 1, "arrival_pattern": pattern}], routing=[[0]]
    )
    assert read_network(write_network(network, "xlsx"), "a.xlsx") == network


def test_keywords_in_json_are_read_in_any_letter_case():
    node = '{"Name": "Bas", "SERVICE_RATE": 1, "service_shape": "Gamma", "Service_CV": 2}'
    network = read_network(
        f'{{"Nodes": [{node}], "routing": [[0]], "blocking": "rs-rd"}}'.encode(), ""
    )
    assert (network.names, network.blocking) == (("Bas",), "RS-RD")
    assert (network.nodes[0].service_shape, network.nodes[0].service_cv) == ("gamma", 2)


@pytest.mark.parametrize("kind", KINDS)
def test_awkward_names_come_back_unchanged(kind):
    together = named(*AWKWARD)
    for network in [together, *(named(name, name=name, time_unit=name) for name in AWKWARD)]:
        assert read_network(write_network(network, kind), "") == network


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_the_largest_network_is_within_the_limits(kind):
    network = named(*(f"{index:é>200}" for index in range(200)))
    assert read_network(write_network(network, kind), "") == network


def test_the_table_is_in_a_planners_words():
    assert write_template("csv").decode("utf-8-sig").splitlines()[1:] == [
        "Time is counted in,day",
        "",
        'Unit,Beds,Admissions a day,"Mean stay, days",to Hospital,to Community care',
        "Hospital,36,5,5,,0.25",
        "Community care,22,0.1,14,0.2,",
    ]


def test_the_template_loads_and_has_notes():
    content = write_template("xlsx")
    assert read_network(content, "template.xlsx") == presets.hospital_and_community()
    assert openpyxl.load_workbook(io.BytesIO(content)).sheetnames == ["Network", "Notes"]


def test_no_text_in_a_csv_file_starts_a_formula_whatever_the_separator():
    content = write_csv([["=1+1", " @x", "a;=b", "-x", "é"], [-1.5, None, np.float64(2), 3, 1e-20]])
    assert content.startswith(b"\xef\xbb\xbf")
    assert list(csv.reader(io.StringIO(content.decode("utf-8-sig")))) == [
        ["'=1+1", "' @x", "a;'=b", "'-x", "é"],
        ["-1.5", "", "2", "3", "1e-20"],
    ]


def test_a_workbook_of_results_keeps_text_as_text_and_loads_as_its_network():
    network = named("=1+1", "#N/A")
    results = [["name", "mean_stay"], ["=A1\0", 0.1 + 0.2], [None, np.int64(3)]]
    content = write_workbook(network, {"What if: a/b?": results, "network": []})
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert book.sheetnames == ["Network", "What if  a b", "network1"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert list(book.worksheets[1].values)[1:] == [("=A1 ", 0.1 + 0.2), (None, 3)]
    assert read_network(content, "results.xlsx") == network


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_is_saved_by_its_extension_and_read_by_its_content(kind, tmp_path):
    path = tmp_path / f"a.{kind.upper()}"
    save_network(presets.geneva(), path)
    assert path.read_bytes()[:1] == {"json": b"{", "csv": b"\xef", "xlsx": b"P"}[kind]
    for extension in [*KINDS, "xls", "txt"]:
        path = path.rename(tmp_path / f"b.{extension}")
        assert load_network(path) == presets.geneva()


def test_a_file_that_cannot_be_saved_is_explained(tmp_path):
    with pytest.raises(NetworkError, match=r'not as "\.xls"'):
        save_network(presets.shop(), tmp_path / "a.xls")
    with pytest.raises(NetworkError, match="Cannot write"):
        save_network(presets.shop(), tmp_path / "missing" / "a.csv")


def test_openpyxl_is_imported_only_for_workbooks():
    code = "import sys, deadlock_core.formats; sys.exit('openpyxl' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
