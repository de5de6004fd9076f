import pytest
from pytest import approx

from deadlock_core import DeadlockError, UnsupportedError, presets
from deadlock_core.analysis.steady import long_run_methods, steady_state
from deadlock_core.closed.examples import closed_ring
from deadlock_core.errors import UnstableError
from tests.networks import network, reference, ring


@pytest.mark.parametrize("case", reference("steady"))
def test_whichever_method_is_chosen_gives_the_reference_values(case):
    answer = steady_state(case["network"], swap=case["swap"])
    assert answer.kind == "exact"
    assert answer.swap_rate == approx(case["expect"]["swap_rate"], rel=1e-9, abs=0)
    for node, expect in zip(answer.nodes, case["expect"]["nodes"], strict=True):
        assert {key: getattr(node, key) for key in expect} == approx(expect, rel=1e-9)


def test_a_closed_form_comes_before_the_chain():
    roomy = closed_ring([1] * 9, [400] * 9, 300)
    answer = steady_state(roomy)
    assert (answer.method, answer.throughput) == ("no-blocking", approx(300 / 308))
    assert steady_state(presets.two_node()).method == "exact"


@pytest.mark.parametrize(
    ("given", "time"),
    [
        (network((1, 2, 1, None, {"service_shape": "deterministic"}), routing=[[0]]), 0.75),
        (network((2, 1, 2, 0, {"service_shape": "deterministic"}), routing=[[0]]), 1),
    ],
)
def test_what_has_no_finite_chain_is_simulated(given, time):
    answer = steady_state(given, precision=0.02)
    assert (answer.method, answer.kind) == ("simulate", "simulated")
    assert answer.mean_time_in_network == approx(time, rel=0.04)


def test_vacations_and_large_chains_are_simulated():
    resting = network((1, 4, 1, 2, {"vacation": {"on_duty": 2, "off_duty": 1}}), routing=[[0]])
    for given in (resting, ring(5, 0.2, 20)):
        assert steady_state(given, precision=0.05).kind == "simulated"


def test_an_approximation_is_used_only_by_name():
    given = closed_ring([1, 2, 3, 2], [3, 2, 4, 2], 6)
    exact = steady_state(given)
    assert exact.kind == "exact"
    usable = [method for method in long_run_methods() if not method.objection(given)]
    assert usable
    for method in usable:
        answer = steady_state(given, method=method.name)
        assert (answer.method, answer.kind) == (method.name, method.kind)
        assert answer.kind in ("approximate", "bound")
        assert answer.throughput == approx(exact.throughput, rel=0.1)


def test_a_method_that_does_not_apply_says_why():
    for method in long_run_methods():
        with pytest.raises(UnsupportedError, match=f'"{method.name}" does not apply.*closed'):
            steady_state(presets.two_node(), method=method.name)


@pytest.mark.parametrize("method", ["auto", "exact", "simulate"])
def test_no_method_answers_where_there_is_no_long_run(method):
    with pytest.raises(UnstableError, match='"A" grows without end'):
        steady_state(network((2, 1, 1, None), routing=[[0]]), method=method)
    with pytest.raises(UnsupportedError, match='"A" → "B" → "A"'):
        steady_state(presets.two_node().with_value("blocking", "BBS-SO"), method=method)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"method": "Exakt"}, 'Did you mean "exact"'),
        ({"method": None}, "no method"),
        ({"swap": "never"}, '"swap" must be'),
        ({"seed": -1}, '"seed" must be'),
        ({"precision": float("nan")}, '"precision" must be'),
    ],
)
def test_a_bad_option_is_named(option, message):
    with pytest.raises(DeadlockError, match=message):
        steady_state(presets.two_node(), **option)
