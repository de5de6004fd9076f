"""The curves of Closed, where some points have to be simulated."""

import threading
import uuid

from pytest import approx

from deadlock_core import Network, steady_state
from deadlock_core.closed.examples import closed_ring
from deadlock_ui.features.closed import jobs
from deadlock_ui.features.closed.form import EDITOR
from tests.ui.tab import Tab, call, words

RING = closed_ring([1] * 9, [3] * 9, 1).with_value("blocking", "RS-RD")


def test_rough_and_fine_points_hold_the_exact_throughput_and_the_chosen_one_is_exact():
    exact = steady_state(RING.with_value("population", 7)).throughput
    for precision in (0.03, 0.005):
        simulated, chosen = jobs.slow_points([(RING, 7), (RING, 8)], 8, 0, precision)
        assert abs(simulated.throughput - exact) < 2 * simulated.margin < 2 * precision * exact
        assert chosen.margin is None
        assert chosen.throughput == approx(
            steady_state(RING.with_value("population", 8)).throughput
        )


def test_provisional_curves_stand_in_until_the_fine_ones_are_done(monkeypatch):
    released, simulate = threading.Event(), jobs.simulate_throughput

    def held_back(network, *, precision, **options):
        assert precision > 0.01 or released.wait(300)
        return simulate(network, precision=precision, **options)

    monkeypatch.setattr(jobs, "simulate_throughput", held_back)
    two = closed_ring([1, 2], [1, 1], 1).with_value("A.service_shape", "deterministic")
    uncached = Network(**dict(two) | {"name": uuid.uuid4().hex})
    tab = Tab.open("/closed", EDITOR.values(uncached))
    try:
        while (first := call("closed-mechanisms", tab.view, tab.name))["state"] == "working":
            pass
    finally:
        released.set()
    assert (first["state"], "Provisional" in words(first["children"])) == ("refining", True)
    final = words(tab.region("closed-mechanisms"))
    assert ("Simulated" in final, "Provisional" in final) == (True, False)
