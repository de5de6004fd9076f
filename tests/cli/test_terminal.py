"""What commands do on a terminal, and where they can write nothing."""

import io
import os
import subprocess
import sys

from deadlock_core import __version__
from deadlock_core.progress import report
from deadlock_ui import terminal
from tests.hosting.rig import DEADLOCK, until


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_long_work_shows_its_progress_on_a_terminal_and_wipes_it(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    with terminal.progress_bar():
        report(0.4)
        until(lambda: " 40% |" in screen.getvalue())
    assert not screen.getvalue().split("\r")[-2].strip()


def test_commands_need_no_home_and_no_folder_to_write_in(tmp_path):
    (tmp_path / "file").touch()
    nowhere = str(tmp_path / "file" / "folder")
    environment = {k: v for k, v in os.environ.items() if k != "DEADLOCK_CACHE_DIR"}
    environment |= {"HOME": nowhere, "XDG_CACHE_HOME": nowhere, "TMPDIR": str(tmp_path)}

    def run(*arguments):
        done = subprocess.run([*DEADLOCK, *arguments], env=environment, capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
        return done.stdout.decode()

    assert "simulate" in run("--help")
    assert run("--version").split() == ["deadlock", __version__]
    assert '"status": "finite"' in run("time", "examples/two-nodes.json", "--json")
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
