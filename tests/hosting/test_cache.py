import os
import random
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from flask import Flask

import deadlock_core
from deadlock_core import presets, time_to_deadlock
from deadlock_ui.jobs.cache import MISSING, fetch, store
from deadlock_ui.jobs.job import quick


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


def test_a_key_follows_the_values_of_the_arguments():
    def key(rate):
        return quick(time_to_deadlock, presets.two_node().with_value("A.service_rate", rate)).key

    assert key(3.0) == key(3.0) != key(3.0000000000000004)


KERNEL = """
from deadlock_core.compiled import kernel
from deadlock_core.kernel_cache import cache_folder
import sys

@kernel
def answer(number):
    return number + 0x1122334455667788

if "blocked" in sys.argv:
    (cache_folder() / "kernels").touch()
print(hex(answer(1)), "loaded" if answer.stats.cache_hits else "compiled")
"""


@pytest.fixture
def run_kernel(tmp_path):
    (tmp_path / "script.py").write_text(KERNEL)

    def run(*arguments, folder=tmp_path / "cache"):
        environment = os.environ | {"DEADLOCK_CACHE_DIR": str(folder), "TMPDIR": str(tmp_path)}
        command = (sys.executable, tmp_path / "script.py", *arguments)
        output = subprocess.check_output(command, env=environment | {"PYTHONPATH": "."}, text=True)
        value, how = output.split()
        assert value == "0x1122334455667789"
        return how

    return run


def test_damaged_kernels_are_compiled_again(run_kernel, tmp_path):
    assert run_kernel() == "compiled"
    (code,) = tmp_path.rglob("answer-*")
    constant = (0x1122334455667788).to_bytes(8, "little")
    code.write_bytes(code.read_bytes()[:50])
    assert run_kernel() == "compiled"
    # numba's own cache would run this machine code and give a wrong number.
    changed = code.read_bytes().replace(constant, bytes(8))
    code.write_bytes(changed if changed != code.read_bytes() else changed[:100])
    assert [run_kernel(), run_kernel()] == ["compiled", "loaded"]


def test_kernels_work_where_they_cannot_be_saved(run_kernel, tmp_path):
    assert run_kernel("blocked") == "compiled"
    assert run_kernel(folder=tmp_path / "script.py" / "no folder") == "compiled"


def test_a_kernel_is_compiled_again_when_a_constant_that_it_imports_changes(tmp_path):
    package = tmp_path / "deadlock_core"
    package.mkdir()
    for name in ("compiled.py", "kernel_cache.py"):
        shutil.copy(Path(deadlock_core.__file__).with_name(name), package)
    (package / "__init__.py").touch()
    (package / "middle.py").write_text("from deadlock_core import far\nLIMIT = far.BASE + 1\n")
    (package / "near.py").write_text(
        "from deadlock_core.compiled import kernel\n"
        "from deadlock_core.middle import LIMIT\n"
        "@kernel\ndef limit():\n    return LIMIT\n"
        "print(limit(), bool(limit.stats.cache_hits))\n"
    )

    def run(base):
        (package / "far.py").write_text(f"BASE = {base}\n")
        command = (sys.executable, "-B", "-m", "deadlock_core.near")
        environment = os.environ | {"DEADLOCK_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [run(1), run(1), run(5)] == [["2", "False"], ["2", "True"], ["6", "False"]]
