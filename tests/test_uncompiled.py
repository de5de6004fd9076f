import json
import os
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from deadlock_core import closed_ring, presets, time_to_deadlock, uncompiled
from deadlock_core.markov.chain import build_indexed_chain, explore
from deadlock_core.rules.compiled_network import NO_SWAP, SWAP_AT_DEADLOCK, SWAP_AT_LOOP
from deadlock_core.rules.compiler import compile_network

PAPERS = ["one_node", "two_node", "two_node_loops", "vacations", "baulking"]
FIRST_ANSWERS = """
import json, sys
import deadlock_core as dc
from deadlock_core import uncompiled
uncompiled._seconds_left = float("inf")
networks = [getattr(dc.presets, name)() for name in sys.argv[1:]]
assert all(dc.deadlock_distribution(network).quantile(0.5) for network in networks)
print(json.dumps([dc.time_to_deadlock(network).mean for network in networks]))
assert "numba" not in sys.modules
"""


def test_the_papers_networks_are_answered_without_the_compiler(tmp_path):
    environment = os.environ | {"DEADLOCK_CACHE_DIR": str(tmp_path)}
    output = subprocess.check_output(
        [sys.executable, "-c", FIRST_ANSWERS, *PAPERS], env=environment
    )
    with uncompiled.preparing_kernels():
        compiled = [time_to_deadlock(getattr(presets, name)()).mean for name in PAPERS]
    assert json.loads(output) == approx(compiled, rel=1e-14)


@pytest.mark.parametrize(
    ("network", "policy"),
    [
        (presets.two_node_loops(), NO_SWAP),
        (presets.two_node(), SWAP_AT_DEADLOCK),
        (presets.two_node_loops(), SWAP_AT_LOOP),
        *(
            (closed_ring([3, 2, 4], [2, 2, 2], 4, blocking=blocking), NO_SWAP)
            for blocking in ("BBS-SO", "RS-RD", "RS-FD")
        ),
    ],
)
def test_python_and_machine_code_build_the_same_chain(network, policy, monkeypatch):
    def build(as_python):
        monkeypatch.setattr(explore, "may_skip_compiler", as_python)
        monkeypatch.setattr(uncompiled, "is_worthwhile", lambda arguments: True)
        chain, states = build_indexed_chain(compile_network(network), 1000, (), policy)
        return chain.sources, chain.targets, chain.causes, states.words

    for plain, compiled in zip(build(True), build(False), strict=True):
        assert len(plain) > 5
        assert np.array_equal(plain, compiled)
