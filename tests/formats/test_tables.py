import re

import pytest

from deadlock_core import Network, NetworkError, Node, Vacation, load_network
from deadlock_core.formats import read_number
from deadlock_ui.editor.vocabulary import PLANNER
from tests.formats.files import SAMPLES, notices, read, table

HEADER = "name,arrival_rate,mean_stay,beds,A,B"
B = "B,0,4,3,0.5,"


@pytest.mark.parametrize("path", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_every_sample_is_the_same_hospital(path):
    units = [
        ("Médecine", 4.5, 1 / 5.5, 36, 2),
        ("Réadaptation", 0.125, 1 / 14, 22, 0),
        ("Soins à domicile", 0, 1 / 30.5, 1200, 0),
    ]
    assert load_network(path) == Network(
        nodes=[dict(zip(Node.model_fields, unit, strict=False)) for unit in units],
        routing=[[0, 0.25, 0.07], [0.2, 0, 0.3], [0.05, 0, 0]],
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_endings_change_nothing(encoding, ending):
    text = (SAMPLES / "clean.csv").read_text("utf-8").replace("\n", ending)
    assert read(text.encode(encoding)) == load_network(SAMPLES / "clean.json")


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (("Терапия", "Хирургия"), "cp1251"),
        (("Oddział wewnętrzny", "Położnictwo"), "cp1250"),
        (("Interní oddělení", "Příjem"), "cp1250"),
        (("Pédiatrie", "Néonatologie"), "mac_roman"),
        (("Médecine", "Gériatrie"), "cp850"),
        (("Yoğun bakım", "Kadın doğum"), "cp1254"),
        (("内科", "集中治療室"), "cp932"),
        *(((name, "B"), "cp1252") for name in ("Ældre", "Crèche", "Niños", "St Mary’s", "Unità")),
    ],
)
def test_an_encoding_is_guessed_and_told(names, encoding):
    rows = "".join(f"{name},2,3\n" for name in names)
    content = f"name,mean_stay,beds,{','.join(names)}\n{rows}".encode(encoding)
    assert read(content).names == names
    assert "encoding" in notices(content)
    assert "encoding" not in notices(content, encoding=encoding)


@pytest.mark.parametrize(
    "lines",
    [
        ["name,arrival_rate,service_rate,servers,B,A", "A,2,0.5,1,0.3", "B,,0.25,3,,.5"],
        ["name,arrivals,mean stay,beds,A (%),B %", "A,2,2,1,,30", "B,0,4,3,50,"],
        [f"{HEADER},home,total", "A,2,2,1,,30%,70%,100%", f"{B},0.5,0.5"],
        [f",{HEADER}", "0,A,2,2,1,,0.3", f"1,{B}"],
        [",,", f",{HEADER}", ",A,2,2,1,,0.3", f",{B}"],
        [HEADER, "A,2,2,1.0,0,0.3,", f"{B},"],
        [f"{HEADER},service_rate", "A,2,2,1,,0.3,0.5", "B,0,,3,0.5,,0.25"],
        ["[Draft] wards; beds", "Source:,survey", HEADER, '"A", 2, 2, 1, , "0,3"', B],
        ["Beds, admissions", *(row.replace(",", ";") for row in (HEADER, "A,2,2,1,,0.3", B))],
        [HEADER, ",-,-,---", "A,2,2,1,,0.3", B],
        ["beds|B|A|Mean stay|arrival_rate|name", "1|0.3||2|2|A", "3||0,5|4||B"],
    ],
)
def test_other_layouts_give_the_same_network(lines):
    assert table(*lines) == table(HEADER, "A,2,2,1,,0.3", B)


def test_settings_and_optional_fields_are_read():
    network = table(
        "Time unit: days",
        "Population,2,,Blocking,rs rd",
        "name,Mean stay (days),beds,queue capacity,on duty,off duty,admit to servers,"
        "service shape,service cv,start,A",
        "A,2,Unlimited,∞,8,16,Yes,Log-normal,50%,2,1",
    )
    node = Node(
        name="A",
        service_rate=0.5,
        servers=None,
        queue_capacity=None,
        vacation=Vacation(on_duty=8, off_duty=16, admit_to_servers=True),
        service_shape="lognormal",
        service_cv=0.5,
    )
    assert network == Network(
        time_unit="days", population=2, blocking="RS-RD", start=[2], nodes=[node], routing=[[1]]
    )


def test_units_may_be_called_like_columns_or_differ_only_by_case():
    assert table("name,mean_stay,Home", "A,1,0.2", "Home,1").routing[0] == (0, 0.2)
    assert table("name,mean_stay,a,A", "A,1,0.2,0.1", "a,1").routing[0] == (0.1, 0.2)
    for heading in ("Beds", "to Beds"):
        network = table(f"name,mean_stay,beds,{heading}", "A,1,2,0.2", "Beds,1,1")
        assert (network.nodes[0].servers, network.routing[0]) == (2, (0, 0.2))


@pytest.mark.parametrize(
    ("separator", "rate", "stay", "is_read"),
    [
        (",", "1.234", "2", True),
        (";", "1,234", "2", True),
        (";", "1.234", "2.5", True),
        (",", "1,234", "2,5", True),
        (";", "1.234", "2", False),
        ("\t", "1,234", "2", False),
    ],
)
def test_three_digits_are_decimals_only_where_the_file_shows_it(separator, rate, stay, is_read):
    rows = [["name", "arrival_rate", "mean_stay"], ["A", f'"{rate}"', f'"{stay}"']]
    lines = map(separator.join, rows)
    if is_read:
        assert table(*lines).nodes[0].arrival_rate == 1.234
    else:
        with pytest.raises(NetworkError, match=r"Cell B2: .*decimals or thousands"):
            table(*lines)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEADER, "A,2,2,1,,120%", B], 'Cell F2: Routing from node "A" to "B" must be at most 1'),
        ([HEADER, "A,2,2,1,0.7,0.5", B], 'Cell E2: Routing from "A" adds up to 1.2'),
        ([HEADER, "A,2,2,1.5", B], 'Cell D2: The servers of node "A" must be a whole number'),
        ([HEADER, "A,2,2,", B], "Cell D2: The number of beds is missing"),
        ([HEADER, "A,2,0,1", B], "Cell C2: The mean stay must be more than 0"),
        ([HEADER, "A,2,1e-200,1", B], "Cell C2: The service_rate"),
        ([HEADER, "A,2,,1", B], 'Cell C2: The unit "A" needs its mean_stay'),
        ([HEADER, "A,20%,2,1", B], 'Cell B2: "20%" is a percentage'),
        (["sep=,", HEADER, "A,-2,2,1", B], "Cell B2: The arrival_rate"),
        ([HEADER, "A,2,5,2,1,,0.3", B], "Cell G2: This row has more cells"),
        ([HEADER, "A,2,5,2,1,,", B], "Cell G2: This row has more cells"),
        ([HEADER, ",2,2,1", B], "Cell A2: This unit needs a name"),
        ([HEADER, B, B], 'Cell A3: The unit in A2 is called "B" too'),
        ([HEADER, B, "", "A"], 'Cell C4: The unit "A" needs'),
        ([HEADER, 'A,1,1,"1', B], "Row 2 has a quotation mark"),
        (["Just a title"], "No table was found"),
        ([HEADER, "A,2,2,1,,50", B], "Cell F2: A share can be at most 1; it is 50. For a perc"),
        ([HEADER, "A,2,2,3 days", B], 'Cell D2: "3 days" is a time'),
        ([HEADER, "A,2 days,2,1", B], "Cell B2: This is a time. Write a rate"),
        (["name,mean_stay,A,home", "A,1,0.4,0.7"], "Cell D2: The routes from"),
        ([HEADER], "No units follow"),
        (["name,beds", "A,1"], "No column holds the stays"),
        (["a,b", "1,2"], "No column holds the names"),
        (["name,mean_stay,beds,Servers", "A,1,1,1"], 'Cell D1: The column "Servers" repeats'),
        (["name,mean_stay,A,a", "A,1,0.1,0.2"], 'Cell D1: The column "a" repeats "A" in C1'),
        (["name,mean_stay,to A,to A", "A,1,0.1,0.2"], 'The column "to A" repeats'),
        (["name,mean_stay,icu", "ICU,1", "Icu,1"], 'Cell C1: "icu" could be "ICU" or "Icu"'),
        (["name,mean_stay,service_rate", "A,2,2"], "Cell B2: A mean stay of 2 is not 1 over"),
        (["name,mean_stay,on_duty,off_duty", "A,1,8"], "Cell D2: The vacation.off_duty"),
        (["name,mean_stay,admit_to_servers", "A,1,maybe"], 'Cell C2: "maybe" is not an answer'),
        (["name,mean_stay,start", "A,1,2"], "Cell C2: The start puts 2"),
        (["populaton,1", "name,mean_stay", "A,1"], 'Cell A1: "populaton" is not a setting'),
        (["populaton: 1", "name,mean_stay", "A,1"], 'Cell A1: "populaton" is not a setting'),
        (["population,1,000", "name,mean_stay,A", "A,1,1"], "Cell C1: population takes one value"),
        (["population,2", "name,mean_stay,A", "A,1,1"], "Cell B1: The population is 2"),
        (["blocking,BAS", "blocking,RS-RD", "name,mean_stay", "A,1"], "Cell A2: blocking is given"),
        (["version,3", "name,mean_stay", "A,1"], "Cell B1: The file is of version 3"),
    ],
)
def test_an_error_names_the_cell_and_the_cause(lines, message):
    with pytest.raises(NetworkError, match=re.escape(message)):
        table(*lines)


def test_an_error_from_validation_keeps_its_location():
    with pytest.raises(NetworkError) as raised:
        table(HEADER, "A,2,2,0", B)
    assert raised.value.location == ("nodes", 0, "servers")


@pytest.mark.parametrize(
    ("number", "texts"),
    [
        (2.5, ["2.5", " 2,5\xa0", "+2,50", "25E-1", "２.５", "2.500"]),
        (0.07, ["7%", "7 %", "7,0\u202f%", ",07"]),
        (0.125, ["0,125", "12.5%"]),
        (1234.5, ["1,234.5", "1.234,5", "1 234,5", "1'234.5"]),
        (1234567, ["1,234,567", "1.234.567"]),
        (-3, ["-3", "−3"]),
    ],
)
def test_a_typed_number_is_read(number, texts):
    assert [read_number(text) for text in texts] == [number] * len(texts)


@pytest.mark.parametrize(
    "text",
    ["", ".", "%", "nan", "inf", "1e999", "1e-999", "1_0", "1,234", "1 2", "1.2.3", "10²", "1/2"],
)
def test_what_is_not_plainly_a_number_is_refused(text):
    with pytest.raises(NetworkError):
        read_number(text)


def test_the_planners_labels_head_a_table():
    network = table(
        "Name of the plan,Winter",
        "Time is counted in,hours",
        'Unit,Beds,Admissions an hour,"Mean stay, hours",Waiting places,How stays vary,Variability',
        "A,3,2,4,1,Some very long (lognormal),0.5",
    )
    node = Node(
        name="A",
        servers=3,
        arrival_rate=2,
        service_rate=0.25,
        queue_capacity=1,
        service_shape="lognormal",
        service_cv=0.5,
    )
    assert network == Network(name="Winter", time_unit="hours", nodes=[node], routing=[[0]])
    shapes = next(column.options for column in PLANNER.columns if column.key == "shape")
    for shape, words in shapes.items():
        row = f"A,1,{words},{0.5 if shape == 'uniform' else ''}"
        (node,) = table("Unit,Mean stay,How stays vary,Variability", row).nodes
        assert node.service_shape == shape
