"""The networks of which the release's answers are kept."""

from deadlock_core import Network, Node, Vacation, central_server, closed_ring, presets

MECHANISMS = ("BAS", "BBS-SO", "BBS-SNO", "RS-FD", "RS-RD")


def changed(network, **fields):
    return Network.from_dict(network.to_dict() | fields)


def with_nodes(network, *changes):
    nodes = zip(network.to_dict()["nodes"], changes, strict=True)
    return changed(network, nodes=[node | change for node, change in nodes])


def nodes_of(*rows):
    """Each row is an arrival rate, a service rate, servers and a queue capacity."""
    fields = ("arrival_rate", "service_rate", "servers", "queue_capacity")
    return [
        Node(name=name, **dict(zip(fields, row, strict=True)))
        for name, row in zip("ABCDE", rows, strict=False)
    ]


PRESETS = {
    name: getattr(presets, name)()
    for name in (
        *("one_node", "two_node", "two_node_loops", "baulking", "vacations", "shop"),
        *("hospital_and_community", "geneva", "throughput_ring", "symmetric_ring", "cactus"),
    )
}
TWO = presets.two_node()
MESH = Network(
    nodes=nodes_of((2, 2, 2, 1), (1, 3, 1, 1), (0.5, 1.5, 3, 0)),
    routing=[[0.1, 0.4, 0.3], [0.3, 0, 0.4], [0.35, 0.25, 0.1]],
)
TANDEM = Network(
    nodes=nodes_of((3, 4, 2, 1), (0, 3, 1, 0), (0.5, 2, 1, 1)),
    routing=[[0, 0.9, 0], [0, 0, 0.8], [0, 0, 0]],
)
CASCADE = Network(
    nodes=nodes_of((5, 6, 2, 1), (0, 6, 2, 0), (0, 5, 1, 0), (0, 1, 1, 0)),
    routing=[[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0.05, 0, 0, 0]],
)
CLOSED_MESH = Network(
    nodes=nodes_of((0, 2, 2, 1), (0, 3, 1, 1), (0, 1, 2, 0)),
    routing=[[0, 0.6, 0.4], [0.5, 0, 0.5], [0.7, 0.3, 0]],
    population=5,
)
UNLIMITED = Network(
    nodes=nodes_of((1, 3, 1, None), (0.5, 2, 2, 1), (0, 1, None, 0)),
    routing=[[0, 0.8, 0], [0, 0.3, 0.4], [0.2, 0, 0]],
)
FEEDER = Network(
    nodes=nodes_of((1, 3, 2, None), (0, 2, 1, 1)), routing=[[0, 0.9], [0, 0]], blocking="BBS-SNO"
)
TWO_SCHEDULES = with_nodes(
    TWO,
    {"vacation": Vacation(on_duty=0.5, off_duty=0.25, admit_to_servers=True)},
    {"vacation": Vacation(on_duty=1, off_duty=0.5), "willingness": 0.8},
)

OPEN = {
    "mesh": MESH,
    "tandem": TANDEM,
    "cascade": CASCADE,
    "full start": changed(TWO, start=[4, 3]),
    "baulking pair": with_nodes(TWO, {"willingness": 0.7}, {"willingness": 1}),
    "two knots": Network(
        nodes=nodes_of((2, 3, 2, 1), (1, 2, 1, 1)), routing=[[0.3, 0.2], [0, 0.4]]
    ),
    "rare": with_nodes(presets.one_node(), {"arrival_rate": 0.5, "queue_capacity": 40}),
    **{f"pair {name}": changed(TWO, blocking=name) for name in MECHANISMS[1:]},
    **{f"mesh {name}": changed(MESH, blocking=name) for name in MECHANISMS[1:]},
    **{f"tandem {name}": changed(TANDEM, blocking=name) for name in MECHANISMS[1:]},
}

_CLOSED = {
    "ring": closed_ring([3, 2, 4], [4, 6, 5], 8),
    "ring that never blocks": closed_ring([3, 2, 4], [3, 4, None], 3),
    "ring one past blocking": closed_ring([1, 2, 3], [2, 3, 3], 3),
    "crowded ring": closed_ring([1, 2, 3], [2, 2, 2], 5),
    "full ring": closed_ring([1, 2, 1.5], [2, 2, 2], 6),
    "like nodes": closed_ring([1, 1, 1, 1], [2, 2, 2, 2], 4),
    "ring with an unlimited node": closed_ring([2, 1, 3], [None, 2, 3], 7),
    "two nodes": closed_ring([1, 2], [3, 4], 5),
    "central server": central_server([4, 2, 1], [4, 2, 2], 4, shares=[0.7, 0.3]),
    "closed mesh": CLOSED_MESH,
}
CLOSED = {
    f"{name} {mechanism}": changed(network, blocking=mechanism)
    for name, network in _CLOSED.items()
    for mechanism in MECHANISMS
}

SHAPED = {
    shape: with_nodes(TWO, *[{"service_shape": shape, "service_cv": cv}] * 2)
    for shape, cv in (("deterministic", None), ("lognormal", 1.5), ("gamma", 0.5), ("coxian", 2))
} | {
    "mixed shapes": with_nodes(
        MESH,
        {"service_shape": "coxian", "service_cv": 0.6},
        {"service_shape": "gamma", "service_cv": 2},
        {},
    ),
    "lognormal with vacations": with_nodes(
        TWO_SCHEDULES, {"service_shape": "lognormal", "service_cv": 0.8}, {}
    ),
    "deterministic with vacations": with_nodes(
        presets.vacations(), {"service_shape": "deterministic"}
    ),
    **{
        f"gamma tandem {name}": with_nodes(
            changed(TANDEM, blocking=name), *[{"service_shape": "gamma", "service_cv": 0.5}] * 3
        )
        for name in MECHANISMS
    },
}

EVERY_FIELD = Network(
    name='Hôpital "Nord", étage 2',
    time_unit="hour",
    nodes=[
        Node(name="=A&E", arrival_rate=1 / 3, service_rate=0.7, servers=3, willingness=0.25),
        Node(
            name="Ward; 2",
            service_rate=1 / 7,
            queue_capacity=None,
            vacation=Vacation(on_duty=8, off_duty=16.5, admit_to_servers=True),
            service_shape="lognormal",
            service_cv=1.25,
        ),
        Node(name="007", service_rate=2e-5, servers=None, service_shape="deterministic"),
    ],
    routing=[[0.1, 1 / 3, 0.2], [0, 0, 1], [1e-6, 0, 0]],
    start=[2, 9, 0],
    blocking="RS-RD",
)
STORED = {
    "every-field": EVERY_FIELD,
    "closed": changed(CLOSED_MESH, start=[3, 0, 2], blocking="BBS-SO"),
    "geneva": presets.geneva(),
}
