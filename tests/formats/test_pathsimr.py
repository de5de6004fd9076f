import json

import pytest
from pytest import approx
from scipy import stats

from deadlock_core import NetworkError, Pattern, ReadingWarning, load_network
from deadlock_ui.cli import main

pytestmark = pytest.mark.filterwarnings("error::deadlock_core.ReadingWarning")
ROWS = "Stroke,Rehab,Home,Care home"
NETWORK = f"""\
,{ROWS},serv_dist,serv_dist_param,ext_queue,int_queue,{ROWS},{ROWS}
Stroke ,0,0.4,0.45,0.15,lnorm,1.5;0.5,Inf,0,exp,unif,NA,gamma,9,1;1,NA,4;0.5
Rehab,0,0,1,0,weibull,2;20,3,9999,,,,,,,,
Home,0,0,0,0,,,,,,,,,,,,
Care home,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA
"""
CALENDAR = """\
metric,node,start,end,value
cap,Stroke,0,,24
cap, Rehab,0,5,18
cap,Rehab,5,7,12
ext_arr,Stroke,1,2,1
ext_arr,Stroke,0,1,5
ext_arr,Rehab,0,NA,0
"""


@pytest.fixture
def pair(tmp_path):
    def write(network=NETWORK, calendar=CALENDAR):
        (tmp_path / "n.csv").write_text(network)
        (tmp_path / "c.csv").write_text(calendar)
        return str(tmp_path / "n.csv"), str(tmp_path / "c.csv")

    return write


def test_a_pair_is_read_in_either_order(pair):
    network = load_network(*pair())
    assert network == load_network(*reversed(pair()))
    stroke, rehab = network.nodes
    assert (network.names, network.routing) == (("Stroke", "Rehab"), ((0, 0.4), (0, 0)))
    assert (stroke.waiting_list, stroke.queue_capacity, stroke.servers) == (None, 0, 24)
    assert (rehab.waiting_list, rehab.queue_capacity, rehab.servers) == (3, None, 18)
    assert rehab.servers_pattern == Pattern(every=7, steps=[(0, 18), (5, 12)])
    rates = [stroke.arrival_rate * value for value in stroke.arrival_pattern.values]
    assert (rates, stroke.arrival_pattern.every) == (approx([5, 1]), 2)


def test_distributions_have_the_moments_of_rs_parameters(pair):
    stroke, rehab = load_network(*pair()).nodes
    (care,) = stroke.discharge_delays
    for (mean, cv), known in [
        ((1 / stroke.service_rate, stroke.service_cv), stats.lognorm(0.5, scale=4.481689070338)),
        ((1 / rehab.service_rate, rehab.service_cv), stats.weibull_min(2, scale=20)),
        ((care.mean, care.cv), stats.gamma(4, scale=2)),
    ]:
        assert (mean, cv) == approx((known.mean(), known.std() / known.mean()))
    assert (care.name, care.share) == ("Care home", approx(0.25))
    assert {to: (d.mean, d.shape) for to, d in stroke.transfer_delays.items()} == {
        "Rehab": (1, "deterministic")
    }


@pytest.mark.parametrize(("which", "other"), [(0, "calendar"), (1, "network")])
def test_one_file_alone_asks_for_the_other(pair, which, other):
    with pytest.raises(NetworkError, match=f"PathSimR model. Give its {other} file"):
        load_network(pair()[which])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lnorm", "cauchy", 'n.csv". Cell F2: "cauchy" is not a distribution'),
        ("1.5;0.5", "1.5", "Cell G2: .* takes meanlog;sdlog"),
        ("2;20", "-2;20", "Cell G3"),
        ("0.45", "0.3", "Cell B2: .* add up to 0.85"),
        ("0.45", "many", "Cell D2"),
        (",3,9999", ",2.5,9999", "Cell H3: .* whole number"),
        ("Home,0,0,0,0,,,,,,,,,,,,\n", "", 'Cell E1: PathSimR has "serv_dist" here'),
        ("cap,Rehab,5", "cap,Rehab,6", 'c.csv". Cell C4: This step must start at 5'),
        ("cap,Stroke", "cap,Strok", 'Cell B2: .* Did you mean "Stroke"'),
        ("cap,Stroke", "beds,Stroke", "Cell A2: The metric"),
        (",,24", ",,24.5", "Cell E2: .* whole number"),
    ],
)
def test_a_broken_pair_names_its_cell(pair, old, new, message):
    with pytest.raises(NetworkError, match=message):
        load_network(*pair(NETWORK.replace(old, new), CALENDAR.replace(old, new)))


@pytest.mark.parametrize("kind", ["json", "xlsx"])
def test_convert_writes_a_pair_as_one_file(pair, tmp_path, capsys, kind):
    output = tmp_path / f"out.{kind}"
    assert main(["convert", *pair(), "--output", str(output), "--time-unit", "day"]) == 0
    assert load_network(output) == load_network(*pair(), time_unit="day")
    assert capsys.readouterr().err == ""


def test_convert_refuses_what_a_csv_file_cannot_hold(pair, tmp_path, capsys):
    assert main(["convert", *pair(), "--output", str(tmp_path / "out.csv")]) == 2
    assert "discharge_delays" in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()


def test_notices_go_to_standard_error_and_are_python_warnings(tmp_path, capsys):
    path, output = tmp_path / "a.csv", tmp_path / "a.json"
    path.write_text("Ward,Paikat,Admissions,LOS (days),Nurses\nA,20,14,3,9")
    choices = ["--column", "beds=Paikat", "--unit", "week=Admissions"]
    assert main(["convert", str(path), "--output", str(output), *choices]) == 0
    assert (
        capsys.readouterr().err == 'deadlock: warning: Cell E1: The column "Nurses" was not read.\n'
    )
    node = json.loads(output.read_text())["nodes"][0]
    assert (node["servers"], node["arrival_rate"]) == (20, 2)
    with pytest.warns(ReadingWarning, match="Nurses"):
        load_network(path, columns={"Paikat": "beds"}, units={"Admissions": "week"})
