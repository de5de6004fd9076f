import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from deadlock_ui.jobs import (
    admission,
    asking as asking_module,
    cache,
    pool,
    request_gate,
    scheduling,
)
from deadlock_ui.jobs.asking import Pending, ask, ask_all, asking, release
from deadlock_ui.jobs.job import JobFailed, long, quick
from deadlock_ui.jobs.pool import JobPool
from deadlock_ui.jobs.visitors import Watcher
from tests.hosting.held_work import Work
from tests.hosting.rig import until

pytestmark = pytest.mark.usefixtures("results")
ANN, BOB, CAT = (Watcher(name, "panel") for name in ("ann", "bob", "cat"))


@pytest.fixture
def work(monkeypatch):
    monkeypatch.setattr(asking_module, "_WAIT", 0.02)
    monkeypatch.setattr(pool, "_SLICE", 1000)
    work = Work()
    yield work
    work.over = True
    for watcher in (ANN, BOB, CAT):
        release(watcher)


def attempt(watcher, panel):
    try:
        with asking(watcher):
            return panel()
    except Pending:
        return None


def test_identical_concurrent_requests_compute_once(work):
    def visit(number):
        watcher = Watcher(f"visitor {number}", "panel")
        return until(lambda: attempt(watcher, lambda: ask(work.job("a", quick))))

    with ThreadPoolExecutor(20) as visitors:
        answers = visitors.map(visit, range(60))
        until(lambda: work.running)
        work.through.add("a")
        assert list(answers) == ["A"] * 60
    assert work.starts == {"a": 1}


def test_a_job_is_not_repeated_while_its_result_is_being_stored(work, monkeypatch):
    stored = threading.Event()
    monkeypatch.setattr(cache, "store", lambda *_, **__: stored.wait())
    work.through.add("a")
    for watcher in (ANN, BOB):
        assert until(lambda w=watcher: attempt(w, lambda: ask(work.job("a")))) == "A"
    stored.set()
    assert work.starts == {"a": 1}


def test_a_newer_request_replaces_the_older(work):
    attempt(ANN, lambda: ask(work.job("old")))
    until(lambda: work.running == {"old"})
    attempt(ANN, lambda: ask(work.job("new")))
    until(lambda: work.running == {"new"})


def test_an_older_request_that_ends_last_does_not_replace_the_newer(work):
    def overtaken():
        with suppress(Pending):
            ask(work.job("old"))
        until(lambda: work.running == {"old"})
        attempt(ANN, lambda: ask(work.job("new")))
        ask(work.job("stale"))

    attempt(ANN, overtaken)
    until(lambda: work.running == {"new"})
    work.through.add("new")
    assert until(lambda: attempt(ANN, lambda: ask(work.job("new")))) == "NEW"
    assert work.starts == {"old": 1, "new": 1}


def test_a_job_goes_on_while_anybody_wants_it(work):
    threads = JobPool(2)
    submission = threads.watch(ANN, work.job("a"))
    threads.watch(BOB, work.job("a"))
    until(lambda: work.running)
    threads.release(ANN)
    time.sleep(0.05)
    work.through.add("a")
    until(submission.done.is_set)
    assert (submission.result, work.starts) == ("A", {"a": 1})


def test_an_abandoned_job_stops_and_leaves_no_result(work, monkeypatch):
    JobPool(2).watch(ANN, work.job("a"))
    until(lambda: work.running)
    monkeypatch.setattr(scheduling, "WATCH_TIMEOUT", 0.05)
    until(lambda: not work.running)
    assert cache.fetch(work.job("a").key) is cache.MISSING


def test_a_waiting_job_starts_when_its_watcher_comes_back(work, monkeypatch):
    threads = JobPool(2)
    monkeypatch.setattr(scheduling, "WATCH_TIMEOUT", 0)
    threads.watch(ANN, work.job("a"))
    time.sleep(0.05)
    monkeypatch.setattr(scheduling, "WATCH_TIMEOUT", 1000)
    threads.watch(ANN, work.job("a"))
    until(lambda: work.running == {"a"})


def test_one_visitor_cannot_take_the_whole_pool(work):
    threads = JobPool(4)
    for tab in range(10):
        threads.watch(Watcher("ann", f"tab {tab}"), work.job(f"ann {tab}"))
    until(lambda: len(work.running) >= 2)
    threads.watch(BOB, work.job("bob"))
    until(lambda: "bob" in work.running)
    assert work.running == {"ann 0", "ann 1", "bob"}


def test_a_free_thread_goes_to_the_visitor_with_the_fewest(work):
    threads = JobPool(4)
    for watcher in (ANN, BOB):
        for number in range(5):
            threads.watch(watcher, work.job(f"{watcher.visitor} {number}"))
    until(lambda: len(work.running) == 4)
    threads.watch(CAT, work.job("cat"))
    work.through.add("ann 0")
    until(lambda: work.running == {"ann 1", "bob 0", "bob 1", "cat"})


def test_a_visitor_can_queue_only_so_many_jobs(work):
    threads = JobPool(2)
    for number in range(pool.MAX_JOBS_PER_VISITOR):
        threads.watch(ANN, work.job(str(number)))
    with pytest.raises(JobFailed, match="too many"):
        threads.watch(ANN, work.job("one more"))
    threads.watch(BOB, work.job("bob"))
    until(lambda: "bob" in work.running)
    threads.release(ANN)


def test_work_cannot_swallow_its_time_limit(work, monkeypatch):
    monkeypatch.setattr(pool, "MAX_SECONDS", 0.01)
    monkeypatch.setattr(pool, "_SLICE", 0)
    submission = JobPool(2).watch(ANN, work.job("a"))
    until(submission.done.is_set)
    assert "the most that the server gives one job" in str(submission.error)


def test_a_panel_in_stages_finishes_though_the_cache_takes_nothing(work, monkeypatch, results):
    monkeypatch.setenv("DEADLOCK_CACHE_MB", "0")
    names = list("abcdefgh")

    def panel():
        return [ask(work.job("a", quick)), *ask_all([work.job(name) for name in names[1:]])]

    for name in names:
        assert attempt(ANN, panel) is None
        work.through.add(name)
    assert until(lambda: attempt(ANN, panel)) == list("ABCDEFGH")
    assert work.starts == Counter(names)
    assert not results.exists()


def test_a_breakdown_is_logged_without_its_message_and_can_be_tried_again(caplog):
    outcomes = [KeyError("Secret ward"), None]

    def fragile():
        if error := outcomes.pop(0):
            raise error
        return "mended"

    threads = JobPool(2)
    first = threads.watch(ANN, long(fragile))
    until(first.done.is_set)
    assert isinstance(first.error, JobFailed)
    assert "KeyError" in caplog.text
    assert "Secret" not in caplog.text + str(first.error)
    second = threads.watch(BOB, long(fragile))
    until(second.done.is_set)
    assert second.result == "mended"


def test_costly_jobs_go_one_at_a_time_and_let_brief_ones_pass(work, monkeypatch):
    monkeypatch.setattr(admission, "_CHEAP_SECONDS", 0)
    monkeypatch.setattr(admission, "_LONGEST_WAIT", 1000)
    threads = JobPool(8, admission=admission.AdmissionControl())
    for name in "abc":
        work.through.add(name)
        threads.watch(ANN, work.job(name))
    until(lambda: len(work.starts) == 3 and not threads.load())
    threads.watch(ANN, work.job("first"))
    threads.watch(BOB, work.job("second"))
    until(threads.watch(CAT, quick(abs, -1)).done.is_set)
    assert until(lambda: work.running) == {"first"}
    monkeypatch.setattr(admission, "_LONGEST_WAIT", 0.01)
    work.through.add("first")
    until(lambda: threads.watch(CAT, work.job("third")) and work.running == {"second", "third"})


def test_requests_take_turns_but_none_waits_long_for_a_slow_one(monkeypatch):
    monkeypatch.setattr(request_gate, "_LONGEST_WAIT", 1000)
    gate, inside = request_gate.RequestGate(), []

    def request(_):
        gate.enter()
        inside.append(1)
        time.sleep(0.001)
        company = len(inside)
        inside.pop()
        gate.leave()
        return company

    with ThreadPoolExecutor(10) as requests:
        assert set(requests.map(request, range(50))) == {1}
        monkeypatch.setattr(request_gate, "_LONGEST_WAIT", 0.01)
        gate.enter()
        assert requests.submit(request, 0).result(timeout=60) == 1
