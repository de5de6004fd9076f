"""The papers' networks, at their base values, and three hospitals."""

from typing import Any

from deadlock_core.closed.examples import (
    cactus,
    several_classes,
    symmetric_ring,
    throughput_ring,
    two_stations,
)
from deadlock_core.model.groups import Group
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node, Vacation
from deadlock_core.model.pattern import Pattern

__all__ = [
    "baulking",
    "cactus",
    "general_hospital",
    "geneva",
    "hospital_and_community",
    "one_node",
    "several_classes",
    "shop",
    "symmetric_ring",
    "throughput_ring",
    "two_node",
    "two_node_loops",
    "two_stations",
    "vacations",
]


def one_node() -> Network:
    """Several servers and a self-loop. Palmer, Harper and Knight (2017), section 5.1.

    >>> one_node().routing
    ((0.5,),)
    """
    return Network(
        nodes=[Node(name="A", arrival_rate=6, service_rate=2, servers=2, queue_capacity=3)],
        routing=[[0.5]],
    )


def two_node() -> Network:
    """Two nodes that feed each other. Palmer, Harper and Knight (2017), section 5.2.

    >>> two_node().routing
    ((0.0, 0.7), (0.6, 0.0))
    """
    return Network(
        nodes=[
            Node(name="A", arrival_rate=9, service_rate=5.5, servers=2, queue_capacity=2),
            Node(name="B", arrival_rate=7.5, service_rate=6.5, servers=2, queue_capacity=1),
        ],
        routing=[[0, 0.7], [0.6, 0]],
    )


def two_node_loops() -> Network:
    """Two nodes with every route. Palmer, Harper and Knight (2017), section 5.3.

    >>> two_node_loops().routing
    ((0.1, 0.25), (0.15, 0.1))
    """
    return Network(
        nodes=[
            Node(name="A", arrival_rate=4, service_rate=10, servers=1, queue_capacity=3),
            Node(name="B", arrival_rate=5, service_rate=8, servers=1, queue_capacity=2),
        ],
        routing=[[0.1, 0.25], [0.15, 0.1]],
    )


def baulking() -> Network:
    """One server, whose arrivals are put off by a queue. Huang, Knight and Palmer, section 2.

    >>> baulking().nodes[0].willingness
    0.5
    """
    node = Node(name="A", arrival_rate=3, service_rate=3, queue_capacity=2, willingness=0.5)
    return Network(nodes=[node], routing=[[0.6]])


def vacations() -> Network:
    """One server, on duty for 10 and then off for 5. Huang, Knight and Palmer, section 3.

    >>> vacations().nodes[0].vacation.off_duty
    5.0
    """
    schedule = Vacation(on_duty=10, off_duty=5)
    node = Node(name="A", arrival_rate=2, service_rate=4, queue_capacity=6, vacation=schedule)
    return Network(nodes=[node], routing=[[0.2]])


def shop() -> Network:
    """Orders arrive day and night, and one server handles them from nine to five.

    The hours are those of Huang, Knight and Palmer, section 3; time 0 is 9 am. They give no
    rates, so these are illustrative: 12 orders a day, half an hour each, one in ten done again.

    >>> shop().nodes[0].vacation.on_duty
    8.0
    """
    schedule = Vacation(on_duty=8, off_duty=16)
    node = Node(name="Shop", arrival_rate=0.5, service_rate=2, queue_capacity=10, vacation=schedule)
    return Network(name="Nine-to-five shop", time_unit="hour", nodes=[node], routing=[[0.1]])


def hospital_and_community() -> Network:
    """A hospital and community care, each of which holds patients who wait for the other.

    The story is that of Palmer, Harper and Knight (2017). The numbers are illustrative.

    >>> hospital_and_community().names
    ('Hospital', 'Community care')
    """
    return Network(
        name="Hospital and community care (illustrative)",
        time_unit="day",
        nodes=[
            Node(name="Hospital", arrival_rate=5, service_rate=1 / 5, servers=36),
            Node(name="Community care", arrival_rate=0.1, service_rate=1 / 14, servers=22),
        ],
        routing=[[0, 0.25], [0.2, 0]],
    )


def general_hospital() -> Network:
    """A general hospital of 330 beds that uses the fields of version 2. Time 0 is Monday.

    The numbers are illustrative, and describe no real hospital.

    >>> general_hospital().names[:3]
    ('Emergency', 'Acute medical', 'Medicine')
    """
    weekdays = Pattern(every=7, steps=[(0, 1), (5, 0)])
    quieter_weekends = Pattern(every=7, steps=[(0, 1.15), (1, 1.01), (5, 0.905)])
    care_home = {"name": "Care home", "share": 0.08, "mean": 9}
    home_care = {"name": "Care at home", "share": 0.15, "mean": 3}

    def unit(name: str, beds: int, stay: float, cost: float, **fields: Any) -> dict[str, Any]:
        stays = {"service_rate": 1 / stay, "service_shape": "lognormal", "service_cv": 0.8}
        return {"name": name, "servers": beds, "bed_cost": cost, **stays, **fields}

    return Network(
        name="General hospital (illustrative)",
        time_unit="day",
        nodes=[
            unit(
                "Emergency",
                25,
                1 / 8,
                600,
                waiting_list=None,
                patience=1,
                arrival_pattern=quieter_weekends,
            ),
            unit("Acute medical", 42, 1, 520),
            unit(
                "Medicine",
                152,
                6,
                350,
                overflow=["Surgery"],
                release_pattern=weekdays,
                discharge_delays=[care_home, home_care],
            ),
            unit("Surgery", 66, 4, 430, waiting_list=0),
            unit("Intensive care", 11, 3, 1900),
            unit("Rehabilitation", 34, 18, 280, discharge_delays=[care_home]),
        ],
        routing=[
            [0, 0.22, 0, 0.04, 0.01, 0],
            [0, 0, 0.52, 0, 0.01, 0],
            [0, 0, 0, 0, 0, 0.07],
            [0, 0, 0, 0, 0.04, 0.02],
            [0, 0, 0.5, 0.35, 0, 0],
            [0, 0, 0, 0, 0, 0],
        ],
        groups=[
            Group(name="Urgent", priority=1, nodes={"Emergency": {"arrival_rate": 50}}),
            Group(name="Standard", nodes={"Emergency": {"arrival_rate": 110}}),
            Group(
                name="Planned surgery",
                waits=False,
                nodes={"Surgery": {"arrival_rate": 9, "arrival_pattern": weekdays}},
            ),
        ],
    )


def geneva() -> Network:
    """Nine units of the Geneva University Hospitals, lettered in the order of the source.

    Osorio and Bierlaire (2009), as given by Shen, Hong and Zhang (2018).

    >>> geneva().time_unit
    'hour'
    """
    arrival_rates = [0.39, 0.5, 0.25, 0.06, 0.18, 0.03, 0.13, 0.16, 0.0]
    service_rates = [0.32, 0.26, 0.34, 0.01, 0.02, 0.01, 0.02, 0.22, 0.52]
    beds = [4, 8, 5, 18, 18, 4, 4, 10, 6]
    units = zip("ABCDEFGHI", arrival_rates, service_rates, beds, strict=True)
    return Network(
        name="Geneva University Hospitals (Osorio and Bierlaire 2009)",
        time_unit="hour",
        nodes=[
            Node(name=name, arrival_rate=arrival_rate, service_rate=service_rate, servers=servers)
            for name, arrival_rate, service_rate, servers in units
        ],
        routing=[
            [0, 0, 0, 0.16, 0.02, 0, 0, 0.71, 0],
            [0, 0, 0, 0.07, 0, 0, 0, 0.84, 0],
            [0, 0, 0, 0.03, 0.01, 0, 0, 0, 0.95],
            [0.18, 0.01, 0.03, 0, 0.03, 0.01, 0.11, 0.03, 0],
            [0.05, 0.01, 0.01, 0.01, 0, 0.07, 0, 0, 0],
            [0.02, 0, 0, 0.01, 0.1, 0, 0, 0, 0],
            [0.05, 0, 0.05, 0.04, 0, 0, 0, 0.01, 0],
            [0, 0, 0, 0, 0, 0, 0.01, 0, 0],
            [0, 0, 0, 0.05, 0, 0, 0.05, 0.02, 0],
        ],
    )
