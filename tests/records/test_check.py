"""Observed against modelled, and the command that shows it."""

import json
from dataclasses import replace

import pytest
from pytest import approx

from deadlock_core import check_fit, load_network
from deadlock_ui.cli import main
from tests.records.hospital import (
    GENERAL,
    Ward,
    exponential,
    fitted,
    gamma,
    rows_of,
    simulate,
    write,
)

BUSY = {
    "Acute": Ward(
        gamma(2, 0.7),
        8,
        beds=16,
        routes={"Rehab": 0.4},
        profile=lambda time: 1 if time % 7 < 5 else 0.5,
    ),
    "Rehab": Ward(
        gamma(5, 0.6),
        beds=15,
        weekdays_only=True,
        delay=lambda rng: (rng.random() < 0.2) * rng.expovariate(1 / 5),
    ),
}


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    return write(tmp_path_factory.mktemp("busy") / "stays.csv", rows_of(simulate(BUSY, 1500)))


def test_a_hospital_that_blocks_and_turns_away_is_reproduced(busy):
    check = check_fit(fitted(busy))
    for unit in check.units:
        assert unit.agrees
        assert unit.mean_occupied.value == approx(unit.observed.mean_occupied, rel=0.03)
        assert unit.mean_stay.value == approx(unit.observed.mean_stay, rel=0.05)
    acute = check.units[0]
    assert acute.observed.mean_blocked > 1
    assert acute.mean_blocked.value == approx(acute.observed.mean_blocked, rel=0.15)
    assert check.verdict.startswith("For every unit")


def test_counting_blocking_twice_shows_as_a_disagreement(busy):
    check = check_fit(fitted(busy, columns={"ready": None}))
    assert check.units[0].mean_stay.low > 1.05 * check.units[0].observed.mean_stay


def test_waits_that_full_wards_do_not_explain_are_pointed_out(tmp_path):
    wards = {"A": Ward(exponential(4), 5, routes={"B": 0.8}), "B": Ward(exponential(3))}
    stays = simulate(wards, 300)
    moved = {stay.patient for stay in stays if stay.ward == "B"}
    early = [
        replace(s, ready=(s.start + s.end) / 2) if s.ward == "A" and s.patient in moved else s
        for s in stays
    ]
    check = check_fit(fitted(write(tmp_path / "stays.csv", rows_of(early))))
    assert [unit.agrees for unit in check.units] == [False, True]
    assert "from the records' for A." in check.verdict
    assert "waited to move on from A" in check.verdict


def test_the_command_writes_the_network_and_tells_what_it_assumed(busy, tmp_path, capsys):
    output = tmp_path / "hospital.json"
    assert main(["fit", str(busy), "--output", str(output)]) == 0
    out, errors = capsys.readouterr()
    assert load_network(output) == fitted(busy).network
    assert "Occupied: records" in out
    assert "For every unit" in out
    assert errors.count("Beds are the most patients") == 1
    assert "PAT1X" not in out + errors + output.read_text()


def test_the_command_takes_columns_and_gives_json(tmp_path, capsys):
    headings = ("Fall", "Abteilung", "Von", "Bereit", "Bis", "Gruppe")
    records = str(write(tmp_path / "stays.csv", rows_of(simulate(GENERAL, 60)), headings))
    command = ["fit", records, "--output", str(tmp_path / "out.json"), "--json"]
    assert main(command) == 2
    assert "--column" in capsys.readouterr().err
    for role, heading in {"patient": "Fall", "unit": "abteilung", "start": "Von"}.items():
        command += ["--column", f"{role}={heading}"]
    assert main([*command, "--column", "end=Bis"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert [unit["name"] for unit in answer["observed"]] == list(GENERAL)
    assert answer["check"]["units"][0]["mean_occupied"]["kind"] == "simulated"


def test_the_command_never_replaces_the_records(busy, capsys):
    before = busy.read_bytes()
    assert main(["fit", str(busy), "--output", str(busy)]) == 2
    assert busy.read_bytes() == before
