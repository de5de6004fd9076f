import subprocess
import sys

import pytest
from pytest import approx

from deadlock_core import presets
from tests.networks import network, ring

SHOP = network((2, 4, 1, 6, {"vacation": {"on_duty": 10, "off_duty": 5}}), routing=[[0.2]])


def test_json_gives_the_mean_of_palmer_harper_and_knight(deadlock):
    code, answer, _ = deadlock("time", presets.two_node(), "--json")
    assert (code, answer["status"], answer["cdf"]) == (0, "finite", [])
    assert answer["mean"] == approx(2.658993609238478, rel=1e-9)
    assert answer["knots"] == [{"nodes": ["A", "B"], "probability": approx(1)}]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (presets.one_node(), "3.82819 time units"),
        (network((1, 1, 1, 0), routing=[[0]]), "never. The routing has no cycle"),
        (network((2, 8, 5, 300), routing=[[0.2]]), "more than 10^300"),
    ],
)
def test_people_get_words(deadlock, source, words):
    assert words in deadlock("time", source)[1]


@pytest.mark.parametrize(
    ("source", "cause"), [("absent.json", "Cannot read"), (ring(9, 1, 20), 'method "auto"')]
)
def test_a_refusal_exits_2_with_its_cause(deadlock, source, cause):
    code, out, errors = deadlock("time", source, "--json")
    assert (code, out) == (2, "")
    assert cause in errors


@pytest.mark.parametrize(
    ("arguments", "spared"),
    [(["--help"], {"numpy"}), (["time", "examples/two-nodes.json"], {"numba", "dash", "polars"})],
)
def test_a_short_command_imports_only_what_it_needs(arguments, spared):
    command = [sys.executable, "-X", "importtime", "-m", "deadlock_ui", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "argparse" in imports
    assert not spared.intersection(imports)


def test_at_gives_one_chance_for_each_time_in_order(deadlock):
    _, answer, _ = deadlock("time", SHOP, "--json", "--at", 100, "--at", 5)
    assert answer["mean"] == approx(58.150418737394865, rel=1e-9)
    assert answer["cdf"] == approx([0.838039228782534, 0.016465812343349925], rel=1e-9)


def test_people_get_the_median_the_range_and_the_chances(deadlock):
    # One customer who always comes back: the time is exponential with rate 1.
    lone = network((0, 1, 1, 0), routing=[[1]], start=[1])
    out = deadlock("time", lone, "--at", 1)[1]
    assert all(text in out for text in ("0.693147", "0.0512933 to 2.99573", "63.21%", "Exact"))


def test_the_discrete_method_is_called_approximate(deadlock):
    assert "Approximate" in deadlock("time", SHOP, "--method", "discrete")[1]
    _, answer, _ = deadlock("time", SHOP, "--json", "--method", "discrete", "--step", 0.1)
    assert (answer["method"], answer["step"]) == ("discrete", 0.1)


def test_a_network_that_never_deadlocks_has_no_chance_of_it(deadlock):
    safe = network((1, 1, 1, 0), routing=[[0]])
    assert deadlock("time", safe, "--json", "--at", 5)[1]["cdf"] == [0]


@pytest.mark.parametrize("arguments", [("--at", -1), ("--at", "nan"), ("--step", 0.1)])
def test_bad_options_exit_2(deadlock, arguments):
    code, out, errors = deadlock("time", SHOP, *arguments)
    assert (code, out) == (2, "")
    assert errors.startswith("deadlock: ")


def test_a_truncated_chain_and_a_product_form_say_what_they_are(deadlock):
    fed = network((0.5, 2, 1, None), (0, 2, 1, 1), routing=[[0, 1], [0, 0.4]])
    assert " at A: more room was checked" in deadlock("time", fed)[1]
    assert " at A: more room was checked" in deadlock("steady", fed)[1]
    assert list(deadlock("time", fed, "--json")[1]["truncated_at"]) == ["A"]
    assert "Jackson" in deadlock("steady", network((1, 2, 1, None), routing=[[0]]))[1]


@pytest.mark.parametrize("method", ["auto", "splitting"])
def test_an_estimate_is_printed_where_no_chain_exists(deadlock, method):
    # An arrival, after a mean of 1/2, and then one service of exactly 1/4.
    fixed = network((2, 4, 1, 0), routing=[[1]]).with_value("A.service_shape", "deterministic")
    if method == "splitting":
        fixed = fixed.with_value("A.routing.A", 0.001)
    code, out, _ = deadlock("time", fixed, "--method", method)
    assert code == 0
    mean = 0.75 if method == "auto" else 750
    assert float(out.split("deadlock: ")[1].split()[0]) == approx(mean, rel=0.1)
    assert "95% interval" in out


def test_splitting_gives_its_error_and_the_chance_by_a_time(deadlock):
    rare = network((2, 8, 5, 3), routing=[[0.2]])
    exact = deadlock("time", rare, "--method", "auto", "--at", 1e9, "--json")[1]
    asked = ("time", rare, "--method", "splitting", "--seed", 3, "--at", 1e9)
    found = deadlock(*asked, "--json")[1]
    assert (exact["kind"], exact["standard_error"], found["kind"]) == ("exact", None, "simulated")
    assert found["mean"] == approx(exact["mean"], abs=4 * found["standard_error"])
    assert found["cdf"] == approx(exact["cdf"], rel=4 * found["standard_error"] / found["mean"])
    text = deadlock(*asked)[1]
    assert "Estimated by splitting: 24 replicates, seed 3" in text
    assert text.split()[-5:] == ["A", "100%", "99%", "to", "100%"]
