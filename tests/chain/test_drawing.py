"""What the Chain page draws, against the papers' own states and transition equations.

The rates are written here as the papers have them, with the corrections of docs/errata.md.
"""

import json
import math
import re

import mpmath
import numpy as np
import pytest
from pytest import approx

from deadlock_core import (
    DeadlockError,
    UnsupportedError,
    closed_ring,
    markov_chain,
    presets,
    time_to_deadlock,
    trace,
)
from deadlock_core.analysis.transition_diagram import states_visited, transition_diagram
from deadlock_ui.features.chain.drawing import chain_spec
from deadlock_ui.features.chain.jobs import drawable_chain
from tests.networks import network, random_network

DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉−", "0123456789-")
MECHANISMS = ["BAS", "BBS-SO", "RS-FD", "RS-RD"]


def evaluated(symbol, source):
    """A label such as `2(1−r₁₂)μ₁`, worked out with the network's values."""
    values = {}
    for i, node in enumerate(source.nodes, start=1):
        own = {"Λ": node.arrival_rate, "μ": node.service_rate, "β": node.willingness}
        values |= {f"{letter}{i}": value for letter, value in own.items()} | own
        values |= {f"r{i}{j}": share for j, share in enumerate(source.routing[i - 1], start=1)}
    text = re.sub(r"[Λμβr]\d*", lambda name: f"({values[name[0]]!r})", symbol.translate(DIGITS))
    return eval(re.sub(r"(?<=[\d)])\(", "*(", text))


def drawn(source, regime=0):
    """The mean of each state and the rate of each arrow, by the numbers in the states' labels."""
    diagram = transition_diagram(source, 300)
    spec = chain_spec(source, diagram, diagram.regimes[regime])
    names = [eval(state["label"].translate(DIGITS)) for state in spec["states"]]
    assert len({(state["column"], state["row"]) for state in spec["states"]}) == len(set(names))
    for arrow in spec["arrows"]:
        assert evaluated(arrow["symbol"], source) == approx(arrow["rate"])
    means = {name: state["mean"] for name, state in zip(names, spec["states"], strict=True)}
    return means, {(names[a["from"]], names[a["to"]]): a["rate"] for a in spec["arrows"]}


def generator(states, rates):
    matrix = mpmath.zeros(len(states))
    for (source, target), rate in rates.items():
        matrix[states.index(source), states.index(source)] -= rate
        if target in states:
            matrix[states.index(source), states.index(target)] += rate
    return matrix


def assert_drawn(source, rates, knots):
    """The arrows are these, and the means are those of Palmer's equation 5.1."""
    rates = {ends: rate for ends, rate in rates.items() if rate > 0}
    means, arrows = drawn(source)
    assert arrows == approx(rates)
    states = list({state for state, _ in rates})
    with mpmath.workdps(60):
        expected = mpmath.lu_solve(-generator(states, rates), mpmath.ones(len(states), 1))
    expected = dict(zip(states, map(float, expected), strict=True)) | dict.fromkeys(knots, 0)
    assert means == approx(expected, rel=1e-11)


@pytest.mark.parametrize(("lam", "mu", "c", "n"), [(6, 2, 3, 1), (5, 3, 1, 0), (2, 8, 5, 15)])
def test_palmers_figure_6(lam, mu, c, n):
    r, rates = 0.2, {}
    for i in range(n + c):
        rates |= {(i, i + 1): lam, (i, i - 1): (1 - r) * mu * min(i, c)}
    for b in range(c):
        i = n + c + b
        rates |= {(i, i + 1): (c - b) * r * mu, (i, i - b - 1): (1 - r) * (c - b) * mu}
    assert_drawn(network((lam, mu, c, n), routing=[[r]]), rates, [n + 2 * c])


@pytest.mark.parametrize(("c1", "n1", "c2", "n2"), [(2, 1, 2, 2), (1, 0, 3, 1)])
def test_palmers_figure_9(c1, n1, c2, n2):
    lam1, lam2, mu1, mu2, r12, r21, rates = 9, 7.5, 5.5, 6.5, 0.7, 0.6, {}
    for i, j in np.ndindex(n1 + c1 + c2 + 1, n2 + c2 + c1 + 1):
        b1, b2 = max(0, i - n1 - c1), max(0, j - n2 - c2)
        s1, s2 = min(i, c1) - b2, min(j, c2) - b1
        for (di, dj), rate in [
            ((1, 0), lam1 * (i < n1 + c1)),
            ((0, 1), lam2 * (j < n2 + c2)),
            ((0, 1) if j >= n2 + c2 else (-1, 0) if b1 else (-1, 1), r12 * s1 * mu1),
            ((1, 0) if i >= n1 + c1 else (0, -1) if b2 else (1, -1), r21 * s2 * mu2),
            ((-min(b1 + 1, b2 + 1), -min(b1, b2 + 1)), (1 - r12) * s1 * mu1),
            ((-min(b1 + 1, b2), -min(b1 + 1, b2 + 1)), (1 - r21) * s2 * mu2),
        ]:
            if min(s1, s2) >= 0:
                ends = (i, j), (i + di, j + dj)
                rates[ends] = rates.get(ends, 0) + rate
    source = network((lam1, mu1, c1, n1), (lam2, mu2, c2, n2), routing=[[0, r12], [r21, 0]])
    assert_drawn(source, rates, [(n1 + c1 + c2, n2 + c2 + c1)])


@pytest.mark.parametrize(("n1", "n2"), [(1, 2), (0, 0)])
def test_palmers_figure_12(n1, n2):
    lam1, lam2, mu1, mu2, (r11, r12, r21, r22) = 4, 5, 10, 8, (0.1, 0.25, 0.15, 0.2)
    rates = {}
    for i, j in np.ndindex(n1 + 3, n2 + 3):
        serving1, serving2 = mu1 * (i > 0 and j < n2 + 2), mu2 * (j > 0 and i < n1 + 2)
        for target, rate in [
            ((i + 1, j), lam1 * (i + (j == n2 + 2) <= n1)),
            ((i, j + 1), lam2 * (j + (i == n1 + 2) <= n2)),
            ((i - 1, j), (1 - r11 - r12) * serving1),
            ((i, j - 1), (1 - r21 - r22) * serving2),
            (-3 if (i, j) == (n1 + 2, n2) else (i - 1, j + 1), r12 * serving1),
            (-3 if (i, j) == (n1, n2 + 2) else (i + 1, j - 1), r21 * serving2),
            (-1, r11 * serving1 * (i > n1)),
            (-2, r22 * serving2 * (j > n2)),
        ]:
            if i + j <= n1 + n2 + 2 and rate:
                rates[(i, j), target] = rate
    source = network((lam1, mu1, 1, n1), (lam2, mu2, 1, n2), routing=[[r11, r12], [r21, r22]])
    assert_drawn(source, rates, [-1, -2, -3])


def test_huangs_figure_3():
    lam, mu, n, r, beta = 3, 4, 3, 0.6, 0.5
    rates = {(i, i + 1): lam * beta / i if i else lam for i in range(n + 1)}
    rates |= {(i, i - 1): (1 - r) * mu for i in range(1, n + 2)} | {(n + 1, -1): r * mu}
    assert_drawn(network((lam, mu, 1, n, {"willingness": beta}), routing=[[r]]), rates, [-1])


@pytest.mark.parametrize(("lam", "r", "on", "off"), [(2, 0.2, 10, 5), (1e-4, 1e-9, 0.01, 300)])
def test_huangs_figure_12(lam, r, on, off):
    mu, n = 4, 3
    source = network((lam, mu, 1, n, {"vacation": {"on_duty": on, "off_duty": off}}), routing=[[r]])
    working = {(i, i + 1): lam for i in range(n + 1)} | {(n + 1, -1): r * mu}
    working |= {(i, i - 1): (1 - r) * mu for i in range(1, n + 2)}
    resting = {(i, i + 1): lam for i in range(n)}
    states, size = list(range(n + 2)), n + 2
    with mpmath.workdps(60):
        steps = []
        for rates, length in ((working, on), (resting, off)):
            # The extra column adds up the time before deadlock.
            matrix = mpmath.zeros(size + 1)
            matrix[:size, :size], matrix[:size, size] = generator(states, rates), 1
            steps.append(mpmath.expm(matrix * length))
        for regime, rates in enumerate((working, resting)):
            cycle = steps[regime] * steps[1 - regime]
            times = mpmath.lu_solve(mpmath.eye(size) - cycle[:size, :size], cycle[:size, size])
            means, arrows = drawn(source, regime)
            assert arrows == approx(rates)
            assert [means[i] for i in states] == approx(list(map(float, times)), rel=1e-10)
            whole = markov_chain(source, off_duty=["A"] * regime).generator.toarray()
            assert whole[:size, :size] == approx(np.array(generator(states, rates).tolist(), float))


@pytest.mark.parametrize("blocking", MECHANISMS)
@pytest.mark.parametrize("seed", range(8))
def test_any_small_network_is_drawn_and_a_run_follows_its_arrows(seed, blocking):
    sources = (random_network([seed, k], most_places=1) for k in range(50))
    sources = (source.with_value("blocking", blocking) for source in sources)
    source = next(source for source in sources if not isinstance(drawable_chain(source), str))
    diagram = drawable_chain(source)
    spec = chain_spec(source, diagram, diagram.regimes[0])
    json.dumps(spec, allow_nan=False)
    assert len({(state["column"], state["row"]) for state in spec["states"]}) == len(spec["states"])
    assert len({(state["label"], state["lines"]) for state in spec["states"]}) == len(
        spec["states"]
    )
    assert diagram.mean == approx(time_to_deadlock(source).mean or math.nan, nan_ok=True)
    for arrow in spec["arrows"]:
        assert evaluated(arrow["symbol"], source) == approx(arrow["rate"])
    frames = trace(source, seed=seed, head=20, tail=40).frames
    visited = states_visited(source, diagram.states, frames)
    arrows = {(arrow["from"], arrow["to"]) for arrow in spec["arrows"]}
    for before, now, frame in zip(visited, visited[1:], frames[1:], strict=False):
        assert before == now or (before, now) in arrows or frame.event == "skipped"


def test_two_schedules_give_a_chain_for_each_set_of_nodes_off_duty():
    shifts = [{"vacation": {"on_duty": on, "off_duty": off}} for on, off in ((2, 1), (1, 1))]
    source = network((2, 3, 1, 1, shifts[0]), (1, 2, 1, 1, shifts[1]), routing=[[0, 0.5], [0.5, 0]])
    diagram = transition_diagram(source, 300)
    regimes = [(regime.start, regime.off_duty) for regime in diagram.regimes]
    assert regimes == [(0, ()), (1, ("B",)), (2, ("A",)), (5, ("A", "B"))]
    assert diagram.mean == approx(time_to_deadlock(source).mean)
    with pytest.raises(DeadlockError, match="'C', which is no node with vacations"):
        markov_chain(source, off_duty=["C"])
    with pytest.raises(UnsupportedError, match="vacation"):
        markov_chain(source)


def test_a_state_that_may_escape_has_no_mean_and_one_beyond_range_says_so():
    def shown(source):
        diagram = transition_diagram(source, 300)
        return [s["shown"] for s in chain_spec(source, diagram, diagram.regimes[0])["states"]]

    assert shown(network((0, 1, 1, 0), routing=[[0.5]], start=[1])) == ["∞", "∞", "0"]
    assert set(shown(closed_ring([1, 2], [2, 2], 2))) == {"∞"}
    assert shown(network((1e-6, 1e3, 1, 60), routing=[[0.5]]))[0] == "more than 10³⁰⁰"


def test_what_cannot_be_drawn_gets_a_reason():
    assert "more than 300 states" in drawable_chain(presets.geneva())
    assert '"A" has unlimited room' in drawable_chain(network((1, 2, 1, None), routing=[[0.1]]))
    coxian = presets.one_node().with_value("A.service_shape", "coxian")
    assert "variability to 1" in drawable_chain(coxian.with_value("A.service_cv", 2))
    assert "lognormal" in drawable_chain(
        presets.two_node().with_value("A.service_shape", "lognormal")
    )


def test_a_knot_of_two_nodes_is_not_taken_for_that_of_one():
    source, ends = presets.two_node_loops(), set()
    states = transition_diagram(source, 300).states
    for seed in range(25):
        last = trace(source, seed=seed, head=0, tail=1).frames[-1:]
        knot = states[states_visited(source, states, last)[0]].knot
        assert knot == tuple("AB"[node] for node, _ in last[0].knot)
        ends.add(knot)
    assert len(ends) == 3
