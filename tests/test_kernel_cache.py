import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import deadlock_core

KERNEL = """
from deadlock_core.compiled import kernel
from deadlock_core.kernel_cache import cache_folder
import sys

@kernel
def answer(number):
    return number + 0x1122334455667788

if "blocked" in sys.argv:
    (cache_folder() / "kernels").touch()
print(hex(answer(1)), "loaded" if answer.compiled.stats.cache_hits else "compiled")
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
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cache", "script.py"]


def test_a_kernel_is_compiled_again_when_a_constant_that_it_imports_changes(tmp_path):
    package = tmp_path / "deadlock_core"
    package.mkdir()
    for name in ("compiled.py", "jit.py", "kernel_cache.py", "uncompiled.py"):
        shutil.copy(Path(deadlock_core.__file__).with_name(name), package)
    (package / "__init__.py").touch()
    (package / "middle.py").write_text("from deadlock_core import far\nLIMIT = far.BASE + 1\n")
    (package / "near.py").write_text(
        "from deadlock_core.compiled import kernel\n"
        "from deadlock_core.middle import LIMIT\n"
        "@kernel\ndef limit():\n    return LIMIT\n"
        "print(limit(), bool(limit.compiled.stats.cache_hits))\n"
    )

    def run(base, other=0):
        (package / "far.py").write_text(f"BASE = {base}\nOTHER = {other}\n")
        command = (sys.executable, "-B", "-m", "deadlock_core.near")
        environment = os.environ | {"DEADLOCK_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [run(1), run(1, other=1), run(5)] == [["2", "False"], ["2", "True"], ["6", "False"]]
