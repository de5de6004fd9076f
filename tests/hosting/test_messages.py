import pickle
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

from deadlock_core import NetworkError, presets, save_network, time_to_deadlock
from deadlock_core.model.values import FrozenDict
from deadlock_core.simulation.slices import Slice
from deadlock_ui.cli import main
from deadlock_ui.jobs import settings
from deadlock_ui.jobs.cluster import client
from deadlock_ui.jobs.cluster.messages import read_message, write_message
from deadlock_ui.jobs.cluster.shared_state import JobStatus
from deadlock_ui.jobs.job import JobFailed, long
from deadlock_ui.jobs.serialization import pack, unpack


def test_a_job_survives_its_message():
    job = long(time_to_deadlock, presets.vacations())
    assert read_message(*write_message(job)) == job


def test_frozen_mappings_and_strided_arrays_survive_packing():
    frozen = FrozenDict({"Elective": 1.0})
    assert type(unpack(pack(frozen))) is FrozenDict
    grid = np.arange(6.0).reshape(2, 3).T
    assert unpack(pack(grid)).tolist() == [[0, 3], [1, 4], [2, 5]]


def test_arrays_and_errors_survive_packing():
    part = Slice(np.array([0.1, 1e300]), np.array([1, 2], np.int8), {(0, 1): 2}, np.int64(7))
    copy, error = unpack(pack((part, NetworkError("Bad.", ("nodes", 1)))))
    assert (copy.times.tolist(), copy.knots, copy.events) == ([0.1, 1e300], {(0, 1): 2}, 7)
    assert (str(error), error.location) == ("Bad.", ("nodes", 1))


@pytest.mark.parametrize("value", [print, Path("file"), save_network, time_to_deadlock])
def test_packed_data_names_nothing_but_data(value):
    with pytest.raises(pickle.UnpicklingError):
        unpack(pack(value))


@pytest.mark.parametrize("function", [print, save_network, main, pack])
def test_workers_run_only_computations(function):
    with pytest.raises(ValueError, match="do not run"):
        read_message(*write_message(long(function, "text")))


def test_a_message_must_be_the_job_that_its_key_names():
    key, name, packed = write_message(long(time_to_deadlock, presets.one_node()))
    imported = "deadlock_ui.features.scenario.sweep_jobs.dataclass"
    for message in (("other", name, packed), (key, imported, packed)):
        with pytest.raises(ValueError, match="claims"):
            read_message(*message)


def test_a_job_that_outlives_two_workers_is_not_given_to_a_third(monkeypatch):
    shared, prompt = Mock(), Mock()
    shared.follow.side_effect = [
        JobStatus(None, share, 6) for share in (None, 0.1, None, 0.1, None)
    ]
    monkeypatch.setattr(client, "SharedJob", lambda key: shared)
    monkeypatch.setattr(client, "prompt_a_worker", prompt)
    with pytest.raises(JobFailed, match="Two workers"):
        client.run_on_a_worker(long(time_to_deadlock, presets.one_node()), lambda threads: None)
    assert prompt.call_count == 2


def test_a_job_that_live_workers_never_take_is_not_waited_for_without_end(monkeypatch):
    shared = Mock(**{"follow.return_value": JobStatus(None, None, 6)})
    monkeypatch.setattr(client, "SharedJob", lambda key: shared)
    monkeypatch.setattr(client, "prompt_a_worker", Mock())
    monkeypatch.setattr(client, "_WAIT_TO_BE_TAKEN", 0.05)
    with pytest.raises(JobFailed, match="none has taken"):
        client.run_on_a_worker(long(time_to_deadlock, presets.one_node()), lambda threads: None)


@pytest.mark.parametrize(
    ("command", "environment", "words"),
    [
        ("worker", {"REDIS_URL": ""}, "Set REDIS_URL"),
        ("worker --threads 0", {}, "from 1 to"),
        ("worker", {"REDIS_URL": "http://:secret@127.0.0.1"}, "must look like"),
        ("worker", {"REDIS_URL": "redis://:secret@127.0.0.1:port"}, "cannot be read"),
        ("worker", {"REDIS_URL": "redis://:secret@127.0.0.1:1?colour=red"}, "cannot be read"),
        ("worker", {"REDIS_URL": "redis://:secret@127.0.0.1:1?ssl_cert_reqs=none"}, "be read"),
        ("worker", {"REDIS_URL": "rediss://:secret@127.0.0.1:1?ssl_cert_reqs=any"}, "be read"),
        ("worker", {"REDIS_URL": "redis://:secret@127.0.0.1:1?socket_timeout=0"}, "above 0"),
        ("worker", {"REDIS_URL": "rediss://:secret@127.0.0.1:1?ssl_ca_certs=lost"}, "names a file"),
        ("serve --prefix a?b", {}, "The prefix must be"),
        ("serve --prefix /c", {"DEADLOCK_CACHE_MB": "lots"}, "DEADLOCK_CACHE_MB must be"),
    ],
)
def test_bad_settings_are_refused_at_the_start(command, environment, words, monkeypatch, capsys):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert main(command.split()) == 2
    said = capsys.readouterr().err
    assert words in said
    assert "secret" not in said


@pytest.mark.parametrize("command", ["worker", "serve --prefix /d"])
def test_the_missing_extra_is_named(command, monkeypatch, capsys):
    monkeypatch.setenv("REDIS_URL", "redis://127.0.0.1:1")
    monkeypatch.setattr(settings, "find_spec", lambda name: None)
    assert main(command.split()) == 2
    assert "[celery]" in capsys.readouterr().err
