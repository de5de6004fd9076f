import os
import random
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from flask import Flask

from deadlock_core import presets, time_to_deadlock
from deadlock_ui.jobs import cache
from deadlock_ui.jobs.cache import MISSING, store
from deadlock_ui.jobs.job import quick


def fetch(key):
    """What a new process would find."""
    cache._memory.cache_clear()
    return cache.fetch(key)


def test_the_disk_cache_stays_within_its_bound_and_keeps_the_newest(results, monkeypatch):
    monkeypatch.setenv("DEADLOCK_CACHE_MB", "1")
    noise = random.Random(1)
    for number in range(150):
        store(str(number), noise.randbytes(noise.randrange(90_000)))
        assert sum(path.stat().st_size for path in results.iterdir()) <= 1e6
    assert fetch("149") is not MISSING
    assert fetch("0") is MISSING
    store("huge", noise.randbytes(200_000))
    assert fetch("huge") is MISSING


def test_a_result_is_found_from_inside_a_request_of_any_app(results):
    store("key", 1.5)
    with Flask("dashboard").test_request_context():
        assert fetch("key") == 1.5


def test_the_bound_holds_under_concurrent_writers(results, monkeypatch):
    monkeypatch.setenv("DEADLOCK_CACHE_MB", "1")
    content = random.Random(1).randbytes(5000)
    with ThreadPoolExecutor(8) as writers:
        list(writers.map(lambda number: store(str(number), content), range(1000)))
    assert 0.2e6 < sum(path.stat().st_size for path in results.iterdir()) <= 1e6


def test_no_damage_to_an_entry_changes_the_answer(results):
    store("key", (1.5, "words"))
    (path,) = results.iterdir()
    whole = path.read_bytes()
    for place in range(len(whole)):
        flipped = whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :]
        for damaged in (whole[:place], flipped):
            path.write_bytes(damaged)
            assert fetch("key") in (MISSING, (1.5, "words"))
    store("key", 2)
    assert fetch("key") == 2


def test_an_entry_under_another_name_is_a_miss(results):
    store("one", 1)
    store("two", 2)
    first, second = results.iterdir()
    first.write_bytes(second.read_bytes())
    assert [fetch("one"), fetch("two")] in ([1, MISSING], [MISSING, 2])


def test_the_cache_recovers_from_the_loss_of_its_folder(results):
    store("key", 1)
    shutil.rmtree(results)
    results.touch()
    store("key", 2)
    assert fetch("key") is MISSING
    results.unlink()
    store("key", 3)
    assert fetch("key") == 3
    assert results.stat().st_mode & 0o077 == 0


@pytest.fixture
def forbidden(results, monkeypatch):
    """A folder of results that this process may not read, as after a run as another user."""
    with tempfile.TemporaryDirectory() as name:
        monkeypatch.setattr(cache, "cache_folder", lambda: Path(name))
        Path(name).chmod(0o777)
        store("old", 1)
        (Path(name) / "results").chmod(0)
        user = os.geteuid()
        os.seteuid(user or 65534)  # Nothing is forbidden to root.
        try:
            yield Path(name)
        finally:
            os.seteuid(user)
            (Path(name) / "results").chmod(0o700)


def test_a_forbidden_folder_is_tried_once_and_memory_stands_in(forbidden, caplog):
    calls = []
    sys.setprofile(lambda frame, event, called: event == "c_call" and calls.append(called.__name__))
    try:
        assert fetch("old") is MISSING
    finally:
        sys.setprofile(None)
    assert (calls.count("open"), calls.count("sleep")) == (1, 0)
    for key in ("new", "newer"):
        store(key, 2)
        assert cache.fetch(key) == 2
    assert caplog.text.count("Results cannot be kept in") == 1
    assert [path.name for path in forbidden.iterdir()] == ["results"]


def test_a_write_that_fails_leaves_nothing_behind(results):
    (results / "key" / "in the way").mkdir(parents=True)
    store("key", 1)
    assert [path.name for path in results.iterdir()] == ["key"]


def test_memory_keeps_the_latest_results_within_its_bound(results, monkeypatch):
    monkeypatch.setenv("DEADLOCK_CACHE_MB", "1")
    for number in range(50):
        store(str(number), bytes(6000), lasting=False)
    kept = [number for number in range(50) if cache.fetch(str(number)) is not MISSING]
    assert kept == list(range(41, 50))  # 100 kB, at 6 kB and a block of 4 kB each.
    assert not results.exists()


def test_a_key_follows_the_values_of_the_arguments():
    def key(rate):
        return quick(time_to_deadlock, presets.two_node().with_value("A.service_rate", rate)).key

    assert key(3.0) == key(3.0) != key(3.0000000000000004)
