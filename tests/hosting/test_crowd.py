"""Jobs that run inline, and the further processes that answer for a crowd's panels."""

import json
import threading

import pytest

from deadlock_core import DeadlockError
from deadlock_core.progress import report
from deadlock_ui.jobs import cache
from deadlock_ui.jobs.inline import NeedsPool, run_inline
from deadlock_ui.jobs.job import long, quick
from deadlock_ui.server import panel_processes
from deadlock_ui.server.panel_processes import CROWD, PanelProcesses
from tests.hosting.rig import until
from tests.ui.tab import Tab, words

SWEEPS, CHECK = "explore-sweeps", "explore-check"


def endless():
    while True:
        report(0.5)


def refused():
    raise DeadlockError("No such network.")


def test_an_inline_job_is_cached_and_keeps_its_refusal(results):
    job = quick(sum, (1, 2, 3))
    assert run_inline(job, 60) == cache.fetch(job.key) == 6
    with pytest.raises(DeadlockError, match="No such network"):
        run_inline(quick(refused), 60)


@pytest.mark.parametrize("job", [quick(endless), long(sum, (1, 2))])
def test_a_job_that_is_long_or_turns_out_slow_is_left_to_a_pool(results, job):
    with pytest.raises(NeedsPool):
        run_inline(job, 0.01)
    assert cache.fetch(job.key) is cache.MISSING


@pytest.fixture
def processes(monkeypatch):
    """One further process, which has not started, on a server that has loaded its kernels."""
    warm = threading.Event()
    warm.set()
    monkeypatch.setattr(panel_processes, "WARM", warm)
    monkeypatch.setattr(panel_processes, "_RECENT", 3600)
    processes = PanelProcesses(1, "/")
    yield processes
    while not processes._idle.empty():
        processes._idle.get().stop()


def test_a_crowd_gets_the_same_curves_from_a_process_and_survives_its_loss(processes):
    tab = Tab.open("/", {"network": "one-node", "lambda1": "6.5"})
    orders = {"explore-answer": {}, SWEEPS: {}}
    for number in range(CROWD - 1):
        assert processes.answer(tab.view, f"tab {number}", orders) == {}
    assert processes._alive == 0

    def curves(view):
        """The curves, unless the process is not ready or has handed them back as too slow."""
        processes._handed_back.clear()
        answers = processes.answer(view, "the last", orders)
        assert set(answers) <= {SWEEPS}
        return json.loads(answers.get(SWEEPS, "{}")).get("children")

    assert until(lambda: curves(tab.view), 600) == tab.region(SWEEPS)
    assert "Arrival rate" in words(tab.region(SWEEPS))

    simulated = tab.view | {"check": "mu1", "seed": "914"}
    assert processes.answer(simulated, "the last", {CHECK: {}}) == {}

    lost = processes._idle.get()
    lost.process.kill()
    processes._idle.put(lost)
    assert processes.answer(tab.view, "the last", orders) == {}
    assert processes._alive == 0
