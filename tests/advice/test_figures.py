import pytest
from pytest import approx

from deadlock_core import DeadlockError, Network, TooLargeError, UnsupportedError, presets
from deadlock_core.advice.figures import compare_networks, network_figures
from deadlock_core.advice.ranking import rank_beds
from deadlock_core.advice.risk import deadlock_risk
from deadlock_core.errors import UnstableError
from deadlock_core.results.long_run import SCALAR_MEASURES
from tests.advice.networks import covers, erlang_loss, pair, wards
from tests.networks import network

NAMES = ("blocked_beds", "turned_away", "turned_away_rate", "swap_rate", "time_in_network")
QUICK = {"method": "simulate", "effort": 0.02}


def test_separate_wards_follow_erlang():
    figures = network_figures(wards((3, 1, 4, 0), (1, 0.5, 2, 0)))
    lost = 3 * erlang_loss(3, 4), erlang_loss(2, 2)
    assert figures.turned_away_rate.value == approx(sum(lost))
    assert figures.turned_away.value == approx(sum(lost) / 4)
    stay = (3 - lost[0] + 2 * (1 - lost[1])) / (4 - sum(lost))
    assert figures.time_in_network.value == approx(stay)
    assert (figures.blocked_beds.high, figures.swap_rate.high) == (0, 0)
    assert (figures.turned_away.kind, figures.simulated_time) == ("exact", None)


def test_erlang_holds_for_any_shape_of_stay():
    ward = wards((3, 1, 4, 0, {"service_shape": "lognormal", "service_cv": 0.5}))
    figures = network_figures(ward, effort=0.05)
    assert figures.turned_away.kind == "simulated"
    assert covers(figures.turned_away, erlang_loss(3, 4))
    with pytest.raises(UnsupportedError, match="service_shape"):
        network_figures(ward, method="exact")


@pytest.mark.parametrize("swap", ["deadlock", "loop"])
def test_simulated_figures_and_changes_agree_with_the_chain(swap):
    networks = pair(), pair().with_value("B.servers", 3)
    exact = compare_networks(*networks, swap=swap)
    simulated = compare_networks(*networks, swap=swap, **QUICK)
    for part in ("baseline", "what_if", "change"):
        for name in NAMES:
            truth, found = (getattr(getattr(result, part), name) for result in (exact, simulated))
            assert covers(found, truth.value), (part, name)
            assert not found.within_noise


def test_the_intervals_are_neither_too_narrow_nor_too_wide():
    truth = network_figures(pair()).blocked_beds.value
    found = [
        network_figures(pair(), seed=seed, method="simulate", effort=0.005).blocked_beds
        for seed in range(40)
    ]
    assert sum(covers(each, truth, widths=1) for each in found) >= 34
    assert sum(covers(each, truth, widths=1 / 3) for each in found) <= 30


def test_pairing_shows_a_change_smaller_than_the_noise_of_either_side():
    ward = wards((3, 1, 4, 0), (1, 1, 3, 0))
    found = compare_networks(ward, ward.with_value("B.servers", 4), **QUICK)
    change, baseline = found.change.turned_away, found.baseline.turned_away
    assert change.high - change.low < baseline.high - baseline.low


def test_reordering_the_units_changes_nothing():
    turned = Network(nodes=pair().nodes[::-1], routing=[[0, 0.3], [0.5, 0]])
    change = compare_networks(pair(), turned, **QUICK).change
    assert all(getattr(change, name).value == 0 for name in NAMES)
    assert all(getattr(change, name).within_noise for name in NAMES)


def test_an_exact_side_stays_exact_beside_a_simulated_one():
    ward = wards((3, 1, 4, 0))
    larger = wards((3, 1, 5, 0, {"service_shape": "lognormal"}))
    gain = erlang_loss(3, 5) - erlang_loss(3, 4)
    there, back = (compare_networks(*two, effort=0.05) for two in ((ward, larger), (larger, ward)))
    assert there.baseline == back.what_if == network_figures(ward)
    for found, truth in ((there, gain), (back, -gain)):
        change = found.change.turned_away
        assert change.value == found.what_if.turned_away.value - found.baseline.turned_away.value
        assert covers(change, truth)
        assert (change.kind, change.within_noise) == ("simulated", False)
        assert found.change.simulated_time


def test_simulated_units_add_up_to_the_totals_and_agree_with_the_chain():
    turned = Network(nodes=pair().nodes[::-1], routing=[[0, 0.3], [0.5, 0]])
    found = compare_networks(pair(), turned, method="simulate", effort=0.1).what_if
    assert sum(node.mean_blocked for node in found.nodes) == approx(found.blocked_beds.value)
    lost = [n.arrival_rate * m.turned_away for n, m in zip(turned.nodes, found.nodes, strict=True)]
    assert sum(lost) == approx(found.turned_away_rate.value)
    for node, truth in zip(found.nodes, network_figures(turned).nodes, strict=True):
        assert node.name == truth.name
        assert sum(node.blocked_toward.values()) == approx(node.mean_blocked)
        assert node.distribution == approx(truth.distribution, abs=0.01)
        for name in (*SCALAR_MEASURES, "response_time", "blocking_delay"):
            margin = node.margins[name]
            assert getattr(node, name) == approx(getattr(truth, name), abs=2 * margin), name
            assert margin <= 0.1 * getattr(truth, name)


def test_the_units_may_differ():
    one, two = wards((3, 1, 4, 0)), wards((1.5, 1, 2, 0), (1.5, 1, 2, 0))
    gain = erlang_loss(1.5, 2) - erlang_loss(3, 4)
    assert compare_networks(one, two).change.turned_away.value == approx(gain)
    assert covers(compare_networks(two, one, **QUICK).change.turned_away, -gain)


def test_an_event_never_seen_still_has_an_upper_bound():
    lost = network_figures(wards((1, 1, 14, 0)), **QUICK).turned_away
    assert lost.value == 0 < erlang_loss(1, 14) < lost.high < 1e-3


def test_unlimited_room_is_simulated_and_loses_nobody():
    figures = network_figures(wards((1, 2, 1, None)), **QUICK)
    assert covers(figures.time_in_network, 1 / (2 - 1))
    assert figures.turned_away.high == 0


def test_a_queue_without_end_is_placed_and_named():
    with pytest.raises(UnstableError, match=r'what-if.*"A"') as error:
        compare_networks(pair(), wards((3, 1, 2, None)), **QUICK)
    assert error.value.node == "A"


def test_the_ranking_follows_erlang_and_ties_like_wards():
    hospital = wards((1, 1, 3, 0), (4, 1, 3, 0), (1, 1, 3, 0))
    gains = {load: load * (erlang_loss(load, 4) - erlang_loss(load, 3)) / 6 for load in (1, 4)}
    first, *others = rank_beds(hospital).effects
    assert (first.unit, first.tied_with) == ("B", ())
    assert first.change.turned_away.value == approx(gains[4])
    assert {(each.unit, each.tied_with) for each in others} == {("A", ("C",)), ("C", ("A",))}
    first, *others = rank_beds(hospital, **QUICK).effects
    assert (first.unit, first.tied_with) == ("B", ())
    assert all(covers(each.change.turned_away, gains[1]) for each in others)


def test_the_ranking_leaves_out_unlimited_servers():
    ranking = rank_beds(wards((1, 1, None, 0), (1, 1, 1, 0)), effort=0.02)
    assert [effect.unit for effect in ranking.effects] == ["B"]


def test_a_bed_that_floods_an_unlimited_queue_is_reported():
    line = network((10, 1, 1, 0), (0, 1.4, 1, None), routing=[[0, 1], [0, 0]])
    ranking = rank_beds(line, effort=0.1)
    assert ranking.unstable == ("A",)
    assert [effect.unit for effect in ranking.effects] == ["B"]


def test_the_risk_of_one_bed_has_a_closed_form():
    # Every customer loops, so deadlock comes after one arrival and one service.
    risk = deadlock_risk(network((1, 1, 1, 0), routing=[[1]]), 2)
    assert risk.chance.value == approx(1 - 3 * 2.718281828459045**-2)
    assert risk.runs is None


def test_the_simulated_risk_agrees_with_the_chain():
    found = deadlock_risk(pair(), 20, **QUICK)
    assert covers(found.chance, deadlock_risk(pair(), 20).chance.value)
    assert found.chance.value == found.deadlocked / found.runs


def test_no_deadlock_in_any_run_gives_an_upper_bound():
    found = deadlock_risk(presets.geneva(), 100, effort=0.01)
    assert found.deadlocked == 0
    assert found.chance.high == approx(1 - 0.025 ** (1 / found.runs))


def test_a_network_without_a_cycle_has_no_risk_by_any_method():
    found = deadlock_risk(wards((1, 1, None, 0, {"service_shape": "gamma"})), 10, **QUICK)
    assert (found.chance.high, found.chance.kind) == (0, "exact")
    assert "no cycle" in found.reason


def test_a_horizon_out_of_reach_is_refused():
    with pytest.raises(TooLargeError, match="horizon"):
        deadlock_risk(presets.geneva(), 1e12, method="simulate")


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: network_figures(pair(), swap="never"), '"swap"'),
        (lambda: network_figures(pair(), method="guess"), '"method"'),
        (lambda: network_figures(pair(), effort=0), '"effort"'),
        (lambda: network_figures(pair(), seed=-1), '"seed"'),
        (lambda: network_figures(wards((0, 1, 1, 0))), "Nobody arrives"),
        (lambda: network_figures(network((0, 1, 2, 0), routing=[[1]], population=1)), "open"),
        (lambda: compare_networks(presets.geneva(), presets.hospital_and_community()), "time_unit"),
        (lambda: rank_beds(pair(), by="cost"), '"by"'),
        (lambda: rank_beds(pair(), units=["Z"]), '"Z"'),
        (lambda: rank_beds(pair(), units="A"), "list"),
        (lambda: rank_beds(wards((1, 1, None, 0))), "unlimited servers"),
        (lambda: deadlock_risk(pair(), -1), '"horizon"'),
    ],
)
def test_bad_input_is_refused_by_name(ask, message):
    with pytest.raises(DeadlockError, match=message):
        ask()
