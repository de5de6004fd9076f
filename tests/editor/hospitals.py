"""Hospitals that use every field of version 2."""

from hypothesis import strategies as st

from deadlock_core import Network

WEEKDAYS = {"every": 7, "steps": [[0, 1], [5, 0]]}
FULL = Network(
    name="St Elsewhere",
    time_unit="day",
    nodes=[
        {
            "name": "ED",
            "arrival_rate": 40 / 7,
            "service_rate": 8,
            "servers": 4,
            "waiting_list": None,
            "patience": 0.25,
            "admit": "transfers_first",
            "arrival_pattern": {"every": 1, "steps": [[0, 0.5], [8 / 24, 1.5], [20 / 24, 0.5]]},
            "arrival_cv": 1.5,
            "transfer_delays": {"Medicine": {"mean": 1 / 24}, "Surgery": {"mean": 0.1}},
        },
        {
            "name": "Medicine",
            "service_rate": 0.26,
            "servers": 12,
            "overflow": ["Rehab", "Surgery"],
            "release_pattern": WEEKDAYS,
            "discharge_delays": [{"name": "Care home", "share": 0.2, "mean": 6}],
            "bed_cost": 400,
        },
        {
            "name": "Surgery",
            "service_rate": 0.3,
            "servers": 10,
            "queue_capacity": 2,
            "waiting_list": 0,
            "service_shape": "weibull",
            "service_cv": 0.7,
            "servers_pattern": {"every": 7, "steps": [[0, 10], [5, 7]]},
        },
        {"name": "Rehab", "service_rate": 1 / 14, "servers": 6},
    ],
    routing=[[0, 0.3, 0.1, 0], [0, 0, 0.05, 0.2], [0, 0.1, 0, 0.1], [0, 0, 0, 0]],
    start=[2, 12, 5, 0],
    groups=[
        {"name": "Urgent", "priority": 1, "nodes": {"ED": {"arrival_rate": 1.5}}},
        {
            "name": "Planned",
            "priority": -1,
            "waits": False,
            "routing": [[0, 0.3, 0.1, 0], [0, 0, 0.05, 0.2], [0, 0, 0, 0.25], [0, 0, 0, 0]],
            "nodes": {
                "Surgery": {"arrival_rate": 1, "arrival_pattern": WEEKDAYS, "service_rate": 0.5},
                "Medicine": {"discharge_delays": []},
            },
        },
    ],
)

_positive = st.floats(1e-6, 1e6) | st.sampled_from([1 / 3, 0.125, 40 / 7, 2.0, 1e-150, 1e150])
_shapes = st.sampled_from(
    [
        ("exponential", None),
        ("exponential", 1),
        ("deterministic", 0),
        ("gamma", None),
        ("uniform", 0),
        ("weibull", 1 / 3),
        ("coxian", 100),
    ]
)


@st.composite
def _patterns(draw, values):
    every = draw(st.sampled_from([None, 1, 7, 24, 168, 365.25]))
    parts = draw(st.sampled_from([7, 24, 168, 1009]))
    later = sorted(draw(st.sets(st.integers(1, parts - 1), max_size=4)))
    steps = [[at * (every or 100) / parts, draw(values)] for at in (0, *later)]
    return {"every": every, "steps": [*steps[:-1], [steps[-1][0], 1]]}


def _delays(**more):
    return st.builds(
        lambda shape, fields: {"shape": shape[0], "cv": shape[1], **fields},
        _shapes,
        st.fixed_dictionaries({"mean": _positive | st.just(0), **more}),
    )


_discharges = st.lists(
    _delays(name=st.sampled_from(["Home", "", "a; b = c"]), share=st.floats(0, 0.3)), max_size=3
)
_own_values = {
    "arrival_rate": _positive,
    "arrival_pattern": _patterns(_positive | st.just(0)),
    "arrival_cv": st.sampled_from([0, 0.5, 1]),
    "release_pattern": _patterns(st.sampled_from([0, 1])),
    "discharge_delays": _discharges,
}


@st.composite
def _served(draw, needed, optional):
    fields = draw(st.fixed_dictionaries(needed, optional=_own_values | optional))
    if draw(st.booleans()):
        fields["service_shape"], fields["service_cv"] = draw(_shapes)
    return fields


@st.composite
def hospitals(draw):
    names = ["A", "B.1", "groups"][: draw(st.integers(1, 3))]
    row = st.lists(st.floats(0, 0.33), min_size=len(names), max_size=len(names))
    routing = st.lists(row, min_size=len(names), max_size=len(names))

    def node(name):
        others = [other for other in names if other != name]
        optional = {
            "queue_capacity": st.sampled_from([None, 0, 3]),
            "waiting_list": st.sampled_from([None, 0, 3]),
            "willingness": st.floats(0, 1),
            "patience": _positive,
            "admit": st.just("transfers_first"),
            "overflow": st.permutations(others),
            "servers_pattern": _patterns(st.integers(0, 9)),
            "transfer_delays": st.dictionaries(st.sampled_from(names), _delays()),
            "bed_cost": _positive | st.just(0),
        }
        needed = {"name": st.just(name), "servers": st.just(9), "service_rate": _positive}
        return draw(_served(needed, optional))

    at_node = st.fixed_dictionaries({}, optional=_own_values | {"service_rate": _positive})
    at_node |= st.just({"service_shape": "deterministic"}) | st.just(
        {"service_shape": "gamma", "service_cv": 2}
    )
    usual = draw(routing)
    group = {
        "priority": st.sampled_from([-2, 0, 0.5]),
        "waits": st.booleans(),
        "routing": routing | st.just(usual),
        "nodes": st.dictionaries(st.sampled_from(names), at_node),
    }
    groups = draw(st.lists(st.fixed_dictionaries({}, optional=group), max_size=2))
    return Network(
        time_unit=draw(st.sampled_from([None, "minute", "hour", "day", "week", "month", "year"])),
        nodes=[node(name) for name in names],
        routing=usual,
        start=draw(st.none() | st.just([0] * len(names)) | st.just([4] * len(names))),
        groups=[{"name": f"G{at}", **fields} for at, fields in enumerate(groups)],
    )
