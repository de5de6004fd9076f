"""Small hospitals for the tests, and seeded ones that use every field at once."""

import numpy as np
from pytest import approx

from deadlock_core import Network

FIXED = {"service_shape": "deterministic"}


def hospital(*nodes, routing=None, **fields):
    """Nodes A, B, ... from their fields. A stay is 1 unless it is given."""
    named = [{"name": chr(65 + k), "service_rate": 1} | node for k, node in enumerate(nodes)]
    return Network(nodes=named, routing=routing or [[0] * len(nodes)] * len(nodes), **fields)


def near(result, measure, key=None):
    """A simulated measure, give or take four standard errors."""
    value = getattr(result, measure)
    name = measure if key is None else f"{measure}[{key}]"
    return approx(value if key is None else value[key], abs=2 * result.margins[name] + 1e-9)


def random_hospital(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 5))
    names = [chr(65 + k) for k in range(size)]

    def maybe(fields):
        return {name: value for name, value in fields.items() if rng.random() < 0.5}

    def routing():
        shares = rng.random((size, size)) * (rng.random((size, size)) < 0.7)
        return (0.8 * shares / np.maximum(shares.sum(axis=1, keepdims=True), 1)).tolist()

    def week(first, second):
        return {"every": 7, "steps": [[0, first], [int(rng.integers(1, 7)), second]]}

    def visit():
        shape = rng.choice(["uniform", "weibull", "gamma", "lognormal"])
        stay = {"service_shape": str(shape), "service_cv": 0.5} if rng.random() < 0.5 else {}
        return stay | maybe(
            {
                "arrival_pattern": week(1.5, 0),
                "arrival_cv": float(rng.choice([0, 0.4, 2])),
                "release_pattern": week(1, 0),
                "discharge_delays": [{"name": "Care", "share": 0.3, "mean": 1}],
            }
        )

    def unit(name):
        beds = int(rng.integers(1, 5))
        others = [other for other in names if other != name]
        return {"servers": beds, "arrival_rate": 0.5 * beds, **visit()} | maybe(
            {
                "queue_capacity": 2,
                "waiting_list": int(rng.integers(6)),
                "patience": 2,
                "willingness": 0.9,
                "admit": "transfers_first",
                "overflow": rng.permutation(others)[:2].tolist(),
                "servers_pattern": week(int(rng.integers(1, beds + 1)), int(rng.integers(beds))),
                "transfer_delays": {str(rng.choice(names)): {"mean": 0.3}},
            }
        )

    groups = [
        {
            "name": f"G{k}",
            "priority": int(rng.integers(-1, 2)),
            "nodes": {str(rng.choice(names)): {"arrival_rate": 0.5, **visit()}},
            **maybe({"waits": False, "routing": routing()}),
        }
        for k in range(int(rng.integers(1, 4)))
    ]
    nodes = [unit(name) for name in names]
    start = [int(rng.integers(node["servers"] + 1)) for node in nodes]
    return hospital(*nodes, routing=routing(), groups=groups, start=start)
