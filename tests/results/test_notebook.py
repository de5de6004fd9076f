"""Frames, charts and intervals give the figures that the results hold."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csgraph, linalg
from scipy.stats import binomtest

import deadlock_core as dc
from deadlock_core import Network, Node, presets
from tests.results.examples import NAME, OPEN, RING, example

WARD = Network(nodes=[Node(name="Ward", arrival_rate=1, service_rate=1)], routing=[[0]])


def test_a_bed_curve_is_erlangs_loss_formula_in_its_frame_and_its_chart():
    curve = dc.bed_curve(WARD, "Ward", [1, 2, 3])
    assert curve.to_frame()["turned_away"].to_dict() == approx({1: 1 / 2, 2: 1 / 5, 3: 1 / 16})
    (line,) = curve.plot("turned_away").data
    assert (line.x, line.y) == ((1, 2, 3), approx((1 / 2, 1 / 5, 1 / 16)))
    assert curve["2"] is curve[1] is list(curve)[1]


def test_intervals_read_alike_however_a_result_stores_them():
    simulation, time = example("simulation"), example("time simulated")
    node, ahead, swept = map(example, ("node simulated", "node forecast", "sweep simulated"))
    cases = [
        (simulation.estimate("mean"), simulation.confidence_interval()),
        (time.estimate("mean"), time.interval),
        (swept.estimate("means", 1), swept.intervals[1]),
        (node.estimate("throughput"), node.throughput + node.margins["throughput"] * np.r_[-1, 1]),
        (
            ahead.estimate("mean_occupied", 2),
            ahead.mean_occupied[2] + ahead.margins["mean_occupied"][2] * np.r_[-1, 1],
        ),
    ]
    for found, ends in cases:
        assert (found.low, found.high, found.kind) == (
            approx(ends[0]),
            approx(ends[1]),
            "simulated",
        )
    assert node.estimate("waits_over", 1).low < node.waits_over[1]
    assert time.estimate("chances", 0) is time.chances[0]
    assert example("steady approximate")["B"].estimate("throughput").kind == "approximate"


def test_a_simulated_figure_without_an_interval_is_not_shown():
    time = example("time simulated")
    assert time.std
    assert "std" not in repr(time) + time._repr_html_() + " ".join(time.to_frame())
    with pytest.raises(dc.DeadlockError, match="no interval"):
        time.estimate("std")


def test_a_simulated_curve_has_the_binomial_interval():
    simulation = example("simulation censored")
    last = simulation.to_frame("cdf").iloc[-1]
    interval = binomtest(simulation.deadlocked, simulation.runs).proportion_ci()
    assert (last["cdf_low"], last["cdf_high"]) == approx(tuple(interval))


def test_a_search_that_finds_nothing_says_how_it_looked():
    hopeless = {"target": dc.Target("turned_away", 1e-6), "max_beds": 1}
    assert dc.fewest_beds(OPEN, **hopeless).kind == "exact"
    plan = dc.fewest_beds(OPEN, **hopeless, method="simulate", effort=0.002)
    assert (plan.status, plan.kind) == ("none_found", "simulated")
    assert plan.to_frame().empty


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda state: state["A"], "There is no"),
        (lambda state: state["b"], 'Did you mean "B"'),
        (lambda state: state.plot("mean_blokced"), 'Did you mean "mean_blocked"'),
        (lambda state: state.plot("swap_rate", "mean_blocked"), "one at a time"),
        (lambda state: state.to_frame("node"), 'Did you mean "nodes"'),
        (lambda state: state.estimate("swaprate"), 'Did you mean "swap_rate"'),
        (lambda state: state.estimate("method"), "not a figure"),
        (lambda state: state["B"].estimate("waits_over"), "key or index"),
        (lambda state: state["B"].estimate("waits_over", 9), "no entry 9"),
        (lambda _: dc.time_to_deadlock(WARD).plot(), "nothing to plot"),
        (lambda _: dc.steady_state(RING.with_value("blocking", "RS-RD"), waits=[-1]), '"waits"'),
    ],
)
def test_a_mistake_is_named(ask, message):
    with pytest.raises(dc.DeadlockError, match=message):
        ask(example("steady"))


def test_mappings_and_matrices_refuse_changes_and_scipy_still_takes_the_generator():
    with pytest.raises(TypeError):
        example("steady")[NAME].blocked_toward["B"] = 0
    chain = dc.markov_chain(presets.two_node())
    with pytest.raises(ValueError, match="read-only"):
        chain.generator.data[0] = 0
    assert linalg.expm_multiply(chain.generator.T, chain.start).sum() == approx(1)
    assert csgraph.connected_components(chain.generator)[0] == 1


def test_pandas_and_plotly_load_only_when_they_are_needed():
    program = """
import sys
import deadlock_core as dc
for name in dc.__all__:
    getattr(dc, name)
found = dc.deadlock_freedom(dc.presets.cactus())
repr(found), found._repr_html_()
assert not {"pandas", "plotly"} & set(sys.modules)
sys.modules["pandas"] = None
found.plot()
found.to_frame()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stderr.endswith('pip install "deadlock-explorer[notebook]"\n')
