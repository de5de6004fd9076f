"""Records given where a network is expected, and what a server keeps of them."""

import base64
import gzip
import json
import logging
import pickle
import time
import zlib

import pytest

from deadlock_core import Network, NetworkError, ReadingWarning, fit_network, load_network
from deadlock_ui.cli import main
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.regions import as_json
from deadlock_ui.jobs import cache
from deadlock_ui.jobs.pool import JobPool
from deadlock_ui.upload.fit_check import fit_check
from deadlock_ui.upload.upload import Upload
from tests.hosting.conftest import results  # noqa: F401
from tests.planner.views import settled
from tests.records.hospital import GENERAL, HEADINGS, rows_of, simulate, write, write_workbook
from tests.ui.tab import components

ROWS = rows_of(simulate(GENERAL, 40))
SECRETS = ("PAT1X", ROWS[0][2])


class Target:
    name = key = label = "records-test"
    sheet, followers = None, ()

    def opened(self, network):
        return {"network": json.dumps(network.to_dict())}


def reply(content, **choices):
    upload = Upload.__new__(Upload)
    upload._target, upload._noun, upload.id = Target(), "unit", "upload"
    files = [{"name": "stays.csv", "content": base64.b64encode(content).decode()}]
    return as_json(upload.reply(Link({}), {"files": files, "choices": choices}))


def held_fit(dialog):
    (held,) = filter(
        None, (props.get("data-request") for _, props in components(json.loads(dialog)))
    )
    return json.loads(held)


@pytest.fixture
def path(tmp_path):
    return write(tmp_path / "stays.csv", ROWS)


def test_every_note_is_a_warning(path):
    with pytest.warns(ReadingWarning) as caught:
        fit = fit_network(path)
    assert tuple(str(warning.message) for warning in caught) == fit.notes


@pytest.mark.parametrize("kind", ["usual", "foreign", "with stays", "long", "gzip", "workbook"])
def test_records_in_place_of_a_network_point_to_fit(path, kind, capsys):
    if kind == "foreign":
        write(path, ROWS, ("Fall", "Abteilung", "Von", "Bereit", "Bis", "Gruppe"), delimiter=";")
    elif kind == "with stays":
        write(path, [[*row, 3] for row in ROWS[:30]], (*HEADINGS, "Length of stay"))
    elif kind == "long":
        write(path, ROWS * 100)
    elif kind == "gzip":
        path.write_bytes(gzip.compress(path.read_bytes()))
    elif kind == "workbook":
        path = write_workbook(path.with_suffix(".xlsx"), {"Stays": [HEADINGS, *ROWS[:50]]})
    with pytest.raises(NetworkError, match="deadlock fit") as caught:
        load_network(path)
    assert "PAT1X" not in str(caught.value)
    assert main(["steady", str(path)]) == 2
    assert "deadlock fit" in capsys.readouterr().err


def test_a_network_with_dates_and_a_mistake_is_not_taken_for_records(path):
    rows = [[name, "many", 4, "2020-01-01", "2024-01-01"] for name in "ABC"]
    table = [("Ward", "Beds", "Mean stay", "Opened", "Reviewed"), *rows]
    book = write_workbook(path.with_suffix(".xlsx"), {"Stays": [HEADINGS, *ROWS[:50]], "W": table})
    for file in (write(path, table, None), book):
        with pytest.raises(NetworkError, match="many"):
            load_network(file)


def test_only_the_fitted_network_is_kept(path, results, monkeypatch, caplog, capfd):  # noqa: F811
    """Jobs and the cache of their results are the only ways to the disk and to Redis."""
    caplog.set_level(logging.DEBUG)
    jobs, watch = [], JobPool.watch
    monkeypatch.setattr(JobPool, "watch", lambda *given: jobs.append(given[2]) or watch(*given))
    dialog = reply(path.read_bytes())
    faulty = reply(path.read_bytes(), roles={"start": "Spell ID", "patient": "Group"})
    assert "cannot be read as dates" in faulty
    assert not jobs
    assert not list(results.glob("*"))

    fit = held_fit(dialog)
    check = as_json(settled(fit_check.fill, Link({}), fit))
    assert "Beds in use" in check
    assert {job.arguments for job in jobs} == {(Network.from_dict(fit["network"]),)}
    while cache.fetch(jobs[0].key) is cache.MISSING:
        time.sleep(0.01)
    kept = [dialog, faulty, check, caplog.text, *capfd.readouterr(), str(pickle.dumps(jobs))]
    kept += [str(zlib.decompress(file.read_bytes())) for file in results.glob("*")]
    assert not [secret for secret in SECRETS if secret in "".join(kept)]
    assert "never stored" in dialog


def test_a_gzipped_upload_is_bounded(path):
    assert "Fitted from" in reply(gzip.compress(path.read_bytes()))
    assert "at most 40 MB" in reply(gzip.compress(path.read_bytes() + b"\n" * 41_000_000, 1))
    assert "at most 5 MB" in reply(gzip.compress(b"Ward,Beds\n" * 600_000, 1))


@pytest.mark.parametrize("held", [None, {}, {"network": {"nodes": []}, "observed": [1]}])
def test_a_check_of_no_fit_shows_nothing(held):
    assert fit_check.fill(Link({}), held) is None
