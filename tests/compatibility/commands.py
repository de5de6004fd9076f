"""Calls of the `deadlock` command on the stored files, whose JSON is kept."""

import json

from tests.compatibility.interface import run
from tests.compatibility.snapshot import DATA

EXACT = (
    "time pair.json --at 1 --at 5",
    "time pair.json --method discrete --step 0.01",
    "time ring.json",
    "sweep pair.json --vary A.service_rate --from 1 --to 20 --points 3",
    "steady pair.json --swap loop --method exact",
    "steady pair.json",
    "steady ring.json --method akyildiz-throughput",
    "allocate closed.csv --population 7 --cost A=3 --cost C=7 --limit B=4 --time-limit 5",
    "allocate cactus.json --from-scratch",
)
SIMULATED = (
    "simulate pair.json --runs 200 --seed 1 --workers 1 --max-events 100000",
    "simulate pair.json --runs 200 --horizon 1",
    "steady pair.json --method simulate --seed 2 --precision 0.05",
)


def output(call):
    command, file, *options = call.split()
    code, text = run(command, DATA / file, *options, "--json")
    assert code == 0
    return json.loads(text)


def keys(content, path=""):
    """The path to every value in some JSON."""
    if isinstance(content, dict):
        return {key for name, part in content.items() for key in keys(part, f"{path}/{name}")}
    if isinstance(content, list):
        return {key for part in content for key in keys(part, f"{path}/*")}
    return {path}
