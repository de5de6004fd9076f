"""Writes `data/` from the release, so that questions can be added.

Copy this folder into the `tests/` of a checkout of commit bc93e36, run
`python -m tests.compatibility.record` there, and copy `data/` back.
"""

import json

from deadlock_core import DeadlockError, presets, save_network
from tests.compatibility import commands, interface
from tests.compatibility.networks import STORED, TWO
from tests.compatibility.questions import GROUPS
from tests.compatibility.runs import ESTIMATES, TRACES
from tests.compatibility.snapshot import DATA, plain


def _write(name, content):
    lines = (f"{json.dumps(key)}:{json.dumps(content[key], separators=',:')}" for key in content)
    (DATA / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _answers(questions):
    """The release's refusals are left out, since a later version may answer."""
    found = {}
    for name, ask in questions.items():
        try:
            found[name] = plain(ask())
        except DeadlockError as error:
            print(f"Left out {name}: {type(error).__name__}")
    return found


def record():
    for name, network in STORED.items():
        for kind in ("json", "csv", "xlsx"):
            if not (path := DATA / f"{name}.{kind}").exists():
                save_network(network, path)
    examples = {"pair": TWO, "ring": presets.throughput_ring(), "cactus": presets.cactus()}
    for name, network in examples.items():
        save_network(network, DATA / f"{name}.json")
    for name, questions in (GROUPS | {"traces": TRACES, "estimates": ESTIMATES}).items():
        _write(f"answers/{name}", _answers(questions))
    for name, content in interface.library().items():
        _write(f"interface/{name}", content)
    _write("interface/flags", {name: interface.flags(name) for name in interface.COMMANDS})
    outputs = {call: commands.output(call) for call in commands.EXACT + commands.SIMULATED}
    _write("interface/keys", {call: sorted(commands.keys(outputs[call])) for call in outputs})
    _write("answers/commands", {call: plain(outputs[call]) for call in commands.EXACT})


if __name__ == "__main__":
    record()
