import math

import numpy as np
import pytest
from pytest import approx

from deadlock_core import Network, presets
from deadlock_core.closed import examples
from deadlock_core.closed.exact import CLOSED_FORMS
from deadlock_core.closed.examples import central_server, closed_ring
from deadlock_core.markov.long_run import solve_exact
from tests.networks import network

FORMS = {form.name: form for form in CLOSED_FORMS}
MECHANISMS = ("BAS", "BBS-SO", "BBS-SNO", "RS-FD", "RS-RD")
HOLDS_UNDER = {
    "no-blocking": MECHANISMS,
    "two-nodes": MECHANISMS,
    "one-past-smallest": ("BAS",),
    "full-ring": ("BAS",),
    "dual-ring": ("BBS-SO", "RS-FD", "RS-RD"),
    "reversible": ("BBS-SO", "RS-FD", "RS-RD"),
    "symmetric-ring": MECHANISMS,
}


def random_closed(rng, blocking):
    """A ring in any order, a star, a reversible mesh or any mesh, perhaps of like nodes."""
    size, shape = int(rng.integers(2, 5)), rng.choice(["ring", "ring", "star", "both ways", "any"])
    order, flows = rng.permutation(size), np.zeros((size, size))
    flows[order, np.roll(order, 1)] = 1
    if shape == "star":
        flows = np.zeros((size, size))
        flows[0, 1:] = flows[1:, 0] = rng.uniform(0.2, 1, size - 1)
    elif shape != "ring":
        flows += rng.random((size, size)) * (rng.random((size, size)) < 0.4)
        flows += flows.T * (shape == "both ways")
    servers, queues = [1, 1, 1, 1, 1, 2, 2, 3, None], [0, 1, 1, 2, 2, 3, None]
    nodes = [(0, rng.uniform(0.3, 3), rng.choice(servers), rng.choice(queues)) for _ in order]
    nodes = nodes[:1] * size if rng.random() < 0.3 else nodes
    room = sum(4 if None in node else node[2] + node[3] for node in nodes)
    routing = (flows / flows.sum(axis=1, keepdims=True)).tolist()
    population = rng.integers(1, min(room, 9) + 1)
    return network(*nodes, routing=routing, population=population, blocking=blocking)


def assert_same(found, expected, measures):
    assert found.swap_rate == approx(expected.swap_rate, rel=1e-9, abs=0)
    for node, truth in zip(found.nodes, expected.nodes, strict=True):
        for measure in measures:
            value = getattr(truth, measure)
            assert getattr(node, measure) == (value and approx(value, rel=1e-9, abs=1e-300))


@pytest.mark.parametrize(
    ("name", "blocking"), [(name, each) for name, some in HOLDS_UNDER.items() for each in some]
)
def test_wherever_a_form_applies_it_agrees_with_the_general_chain(name, blocking):
    rng, form, checked = np.random.default_rng(len(name)), FORMS[name], 0
    while checked < 25:
        closed = random_closed(rng, blocking)
        if form.objection(closed) is None:
            checked += 1
            assert_same(form.solve(closed), solve_exact(closed), form.measures)


@pytest.mark.parametrize(
    ("name", "closed"),
    [
        ("no-blocking", closed_ring([1, 50], [None, None], 300)),
        ("two-nodes", closed_ring([1e-3, 1e-2], [200, 150], 280)),
        ("one-past-smallest", closed_ring([3, 1], [299, 400], 300)),
        ("full-ring", closed_ring([1e-6, 1, 1e6], [100, 200, 300], 600)),
        ("dual-ring", closed_ring([1, 20, 400], [200, 300, 250], 720, blocking="BBS-SO")),
        ("reversible", central_server([9, 1, 2], [150, 200, 100], 420, blocking="RS-RD")),
        ("symmetric-ring", closed_ring([2, 2, 2], [100] * 3, 270)),
    ],
)
def test_hundreds_of_customers_keep_their_digits(name, closed):
    assert FORMS[name].objection(closed) is None
    measures = ("throughput", "mean_customers", "mean_blocked")
    assert_same(FORMS[name].solve(closed), solve_exact(closed), measures)


def test_the_ring_of_the_surveys_section_4_has_four_classes():
    found = FORMS["symmetric-ring"].solve(examples.symmetric_ring())
    assert (found.states, found.throughput) == (4, approx(9 / 14))


def test_a_full_ring_of_like_nodes_waits_a_harmonic_number():
    found = FORMS["full-ring"].solve(closed_ring([3] * 200, [2] * 200, 400))
    assert found.throughput == approx(3 / math.fsum(1 / n for n in range(1, 201)), rel=1e-12)


def test_the_throughput_of_the_example_ring_rises_and_falls():
    ring = dict(examples.throughput_ring())
    curve = [solve_exact(Network(**ring | {"population": k})).throughput for k in range(1, 16)]
    peak = curve.index(max(curve)) + 1
    assert 1 < peak < 15
    assert (curve[:peak], curve[peak:]) == (sorted(curve[:peak]), sorted(curve[peak:])[::-1])


@pytest.mark.parametrize(
    ("name", "closed", "cause"),
    [
        ("no-blocking", closed_ring([1, 1], [2, 9], 3), '"B" can find "A" full'),
        ("no-blocking", closed_ring([1, 1], [None, None], 10**9), "at most 5,000 customers"),
        ("two-nodes", closed_ring([1, 1], [2, 2], 4), '4 can deadlock "A" → "B" → "A"'),
        ("one-past-smallest", closed_ring([1, 1], [2, 9], 5), "a population of 3"),
        ("full-ring", central_server([1] * 3, [1] * 3, 3), '"A" has more than one destination'),
        ("dual-ring", closed_ring([1] * 3, [3] * 3, 4, blocking="RS-FD"), "at least 6 customers"),
        ("dual-ring", closed_ring([1] * 3, [3] * 3, 7), "blocking is BAS"),
        ("reversible", closed_ring([1] * 3, [3] * 3, 4, blocking="RS-RD"), "reversible routing"),
        ("symmetric-ring", closed_ring([1, 2], [3, 3], 4), "differ in service rate"),
        ("symmetric-ring", closed_ring([1] * 12, [9] * 12, 50), "classes of states"),
    ],
)
def test_an_objection_says_why(name, closed, cause):
    assert cause in FORMS[name].objection(closed)


@pytest.mark.parametrize("form", CLOSED_FORMS, ids=FORMS)
def test_no_form_ignores_a_field(form):
    blocking = "RS-RD" if form.name in ("dual-ring", "reversible") else "BAS"
    ring = examples.closed_ring([1, 1], [2, 2], 2, blocking=blocking)
    assert "closed network" in form.objection(presets.two_node())
    assert "service_shape" in form.objection(ring.with_value("A.service_shape", "deterministic"))
    resting = dict(ring.nodes[0]) | {"vacation": {"on_duty": 1, "off_duty": 1}}
    assert "vacation" in form.objection(Network(**dict(ring) | {"nodes": [resting, ring.nodes[1]]}))
