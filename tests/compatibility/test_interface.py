"""Programs and files made for the release still work."""

import subprocess
import sys
import urllib.request
from functools import cache
from urllib.error import HTTPError

import pytest

import deadlock_core as dc
from tests.compatibility import commands, interface
from tests.compatibility.networks import STORED, TWO, UNLIMITED, changed
from tests.compatibility.snapshot import DATA, recorded
from tests.dashboard import running_server

ROUTES = ("", "baulking", "buffers", "closed", "digraph", "learn", "planner", "vacations", "health")
library = cache(interface.library)


def _name(parameter):
    return parameter.lstrip("*").partition("=")[0]


def _accepts_old_calls(old, new):
    positional = [_name(parameter) for parameter in old if not parameter.startswith("*")]
    by_name = {_name(parameter): parameter.lstrip("*") for parameter in new}
    required = {_name(parameter) for parameter in old if "=" not in parameter}
    return (
        [parameter.partition("=")[0] for parameter in new[: len(positional)]] == positional
        and all(_name(parameter) in by_name for parameter in old)
        and all(by_name[_name(each)] == each.lstrip("*") for each in old if "=" in each)
        and all("=" in parameter or _name(parameter) in required for parameter in new)
    )


def test_the_check_of_signatures_allows_only_optional_additions():
    old = ["a", "b=1", "*c=2"]
    assert _accepts_old_calls(old, ["a=0", "b=1", "d=0", "c=2", "*e=3"])
    for new in ("b=1 a *c=2", "a *b=1 *c=2", "a b=1", "a b=2 *c=2", "a b=1 *c=2 *d", "a b *c=2"):
        assert not _accepts_old_calls(old, new.split())


def test_every_function_class_and_method_accepts_the_calls_that_it_did():
    now = library()["signatures"]
    broken = {
        name: (old, now.get(name))
        for name, old in recorded("interface/signatures").items()
        if name not in now or not _accepts_old_calls(old, now[name])
    }
    assert broken == {}


def test_every_class_keeps_its_attributes_and_its_bases():
    now, released = library()["members"], recorded("interface/members")
    assert [
        (name, key) for name in released for key in released[name] if key not in now[name]
    ] == []


def test_named_tuples_unpack_as_they_did():
    released = recorded("interface/tuples")
    assert {name: library()["tuples"].get(name) for name in released} == released


def test_errors_say_where():
    with pytest.raises(dc.NetworkError) as invalid:
        changed(TWO, routing=[[0, 0], [0.5, 0.6]])
    assert invalid.value.location == ("routing", 1)
    with pytest.raises(dc.UnstableError) as unstable:
        dc.steady_state(UNLIMITED.with_value("A.arrival_rate", 30))
    assert unstable.value.node == "A"


def test_networks_are_values():
    assert {TWO: 1}[dc.Network.from_dict(TWO.to_dict())] == 1


def test_a_listener_hears_of_progress():
    shares = []
    with dc.watch_progress(shares.append):
        dc.sweep(TWO, "A.queue_capacity", range(5))
    assert 0 <= min(shares) < max(shares) <= 1


@pytest.mark.parametrize("command", interface.COMMANDS)
def test_a_command_keeps_its_flags(command):
    assert set(recorded("interface/flags")[command]) <= set(interface.flags(command))


@pytest.mark.parametrize("call", commands.EXACT + commands.SIMULATED)
def test_a_command_keeps_its_json_keys(call):
    now = commands.keys(commands.output(call))
    # A value that was null or empty may since have gained parts.
    old = recorded("interface/keys")[call]
    assert [key for key in old if not any(f"{path}/".startswith(f"{key}/") for path in now)] == []


def test_the_module_runs_as_the_command_and_exits_with_2_on_bad_input():
    call = [sys.executable, "-m", "deadlock_ui", "time", str(DATA / "missing.json")]
    done = subprocess.run(call, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert "missing.json" in done.stderr


def test_every_route_answers():
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with running_server() as address:
        for route in ROUTES:
            with direct.open(f"{address}/{route}", timeout=60) as response:
                assert response.status == 200
        with pytest.raises(HTTPError, match="404"):
            direct.open(f"{address}/no-such-page", timeout=60)


@pytest.mark.parametrize("kind", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("name", STORED)
def test_a_stored_file_opens_whole(name, kind):
    assert dc.load_network(DATA / f"{name}.{kind}") == STORED[name]


def test_a_workbook_from_the_planner_opens_as_its_baseline():
    assert dc.load_network(DATA / "planner.xlsx") == changed(TWO, time_unit="day")
