"""Long work gives way in slices, and nobody gets more than a visitor's allowance."""

import itertools
import threading
import time
from functools import partial

import pytest

from deadlock_core import watch_progress
from deadlock_core.progress import portion, report
from deadlock_core.simulation.threads import complete
from deadlock_core.simulation.workers import run_calls
from deadlock_ui.jobs import asking, pool
from deadlock_ui.jobs.asking import ask, ask_all, ask_in_stages, release
from deadlock_ui.jobs.job import divided, quick
from deadlock_ui.jobs.pool import JobPool
from deadlock_ui.jobs.visitors import Watcher
from tests.hosting.held_work import Work
from tests.hosting.rig import as_a_server, poll, until

ANN, BOB, CAT = (Watcher(name, "panel") for name in ("ann", "bob", "cat"))


@pytest.fixture
def work(results, monkeypatch):
    """A new server, with four threads for long jobs."""
    monkeypatch.setattr(asking, "_WAIT", 0)
    monkeypatch.setattr(asking, "usual_threads", lambda: 4)
    monkeypatch.setattr(pool, "_SLICE", 0.005)
    monkeypatch.setattr("deadlock_ui.jobs.scheduling.WATCH_TIMEOUT", 1000)
    with as_a_server(None):
        yield (work := Work())
        work.over = True


def endless(work, watcher, count=8):
    jobs = [work.job(f"{watcher.visitor} {number}") for number in range(count)]
    for _ in range(2):
        assert poll(watcher, partial(ask_all, jobs)) is None


def brief(work, watcher, name="brief"):
    work.through.add(name)
    return until(lambda: poll(watcher, partial(ask, work.job(name))))


def test_a_third_visitor_does_not_wait_for_two_endless_ones(work):
    for watcher in (ANN, BOB):
        endless(work, watcher)
    until(lambda: len(work.running) == 4)
    assert brief(work, CAT) == "BRIEF"
    assert work.starts == dict.fromkeys(["ann 0", "ann 1", "bob 0", "bob 1", "brief"], 1)


def test_a_visitors_endless_panel_does_not_hold_up_their_others(work):
    endless(work, ANN)
    assert brief(work, Watcher("ann", "another panel")) == "BRIEF"


def test_more_jobs_than_threads_all_advance_but_never_run_at_once(work):
    threads, inside, most = JobPool(2), [], []

    def crowded(_):
        while not work.over:
            inside.append(1)
            time.sleep(0.001)
            most.append(len(inside))
            inside.pop()
            work.steps[threading.get_ident()] += 1
            report(0)

    for number in range(5):
        threads.watch(Watcher(str(number), ""), quick(crowded, number))
    until(lambda: len(work.steps) == 5 and min(work.steps.values()) > 20)
    assert max(most) <= 2


def test_a_paused_job_can_be_cancelled(work):
    threads = JobPool(1)
    for watcher in (ANN, BOB):
        threads.watch(watcher, work.job(watcher.visitor))
    until(lambda: len(work.running) == 2)
    threads.release(ANN)
    threads.release(BOB)
    until(lambda: not work.running and not threads.load())


def test_only_so_many_jobs_stay_paused_and_the_others_start_again_later(work, monkeypatch):
    monkeypatch.setattr(pool, "MAX_PAUSED", 2)
    monkeypatch.setattr(pool, "_RECHECK_SECONDS", 0.01)
    threads, names = JobPool(1), list("abcdef")
    submissions = [threads.watch(Watcher(name, ""), work.job(name)) for name in names]
    until(lambda: len(work.starts) == 6 and len(work.running) == 3)
    work.through.add("brief")
    until(threads.watch(CAT, work.job("brief")).done.is_set)
    work.through.update(names)
    until(lambda: all(one.done.is_set() for one in submissions))
    assert [one.result for one in submissions] == list("ABCDEF")


def test_the_threads_of_a_simulation_pause_with_its_report():
    steps = [0]

    def task():
        for steps[0] in itertools.count():
            yield 0.0

    def wait_for_a_turn(_):
        before = steps[0]
        time.sleep(0.05)
        raise InterruptedError(steps[0] - before)

    with pytest.raises(InterruptedError) as stopped, watch_progress(wait_for_a_turn):
        complete([task()], 1)
    assert stopped.value.args[0] <= 1


def change_numbers(work, requests):
    for number in range(requests):
        assert (
            poll(Watcher(f"number {number}", "panel"), partial(ask, work.job(f"{number}"))) is None
        )


def test_a_client_that_keeps_changing_its_number_counts_as_one_visitor(work, monkeypatch):
    monkeypatch.setattr(pool, "MAX_JOBS", 30)
    monkeypatch.setattr(pool, "MAX_JOBS_PER_VISITOR", 20)
    change_numbers(work, 50)
    assert brief(work, CAT) == "BRIEF"
    until(lambda: len(work.running) >= 2)
    assert work.starts == {"0": 1, "1": 1, "brief": 1}


def test_a_class_gets_the_whole_pool_beside_such_a_client(work):
    change_numbers(work, 5)
    pupils = [Watcher(f"pupil {number}", "panel") for number in range(8)]
    for pupil in pupils:
        endless(work, pupil, 1)
    until(lambda: all(work.steps[f"{pupil.visitor} 0"] > 5 for pupil in pupils))
    assert len(work.starts) == 10


def test_a_divided_job_runs_side_by_side_and_counts_its_progress_as_a_whole(work):
    def table(salt):
        with portion(0.5, 1):
            return run_calls([partial(work.hold, name, salt) for name in "ab"])

    stages, shares = [quick(str, "rough"), divided(table, work.salt)], [0]
    until(lambda: poll(ANN, partial(ask, stages[1]), shares) or shares[-1] == 0.75)
    assert work.running == {"a", "b"}
    work.through.update("ab")
    assert until(lambda: poll(ANN, partial(ask_in_stages, stages))) == (["A", "B"], True)
    release(ANN)
    assert poll(BOB, partial(ask, stages[1])) == ["A", "B"]
    assert work.starts == {"a": 1, "b": 1}
