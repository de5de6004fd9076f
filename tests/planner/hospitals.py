"""Hospitals for the planner's tests and benchmarks, and Erlang's formulas to check them against."""

import math

from deadlock_core import Network, Node


def erlang_loss(load, beds):
    terms = [load**count / math.factorial(count) for count in range(beds + 1)]
    return terms[-1] / sum(terms)


def erlang_delay(load, beds):
    lost = erlang_loss(load, beds)
    return lost / (1 - load / beds * (1 - lost))


def ward(unit="day", per_day=1, name="Ward", **fields):
    """Two admissions a day, each for three days."""
    fields = {"servers": 6} | fields
    node = Node(name=name, arrival_rate=2 / per_day, service_rate=1 / 3 / per_day, **fields)
    return Network(time_unit=unit, nodes=[node], routing=[[0]])


def pair(unit="day", per_day=1):
    first = Node(name="A", arrival_rate=1 / per_day, service_rate=1 / per_day, servers=2)
    second = Node(name="B", service_rate=0.5 / per_day)
    return Network(time_unit=unit, nodes=[first, second], routing=[[0, 0.5], [0.25, 0]])


def pathway(arrivals=200):
    """Four units in a line, nearly full, behind an emergency department that turns nobody away."""
    nodes = [
        Node(name="ED", arrival_rate=arrivals, service_rate=8, servers=40, queue_capacity=None),
        Node(name="AMU", service_rate=1, servers=60),
        Node(name="Medicine", service_rate=1 / 7, servers=195),
        Node(name="Rehab", service_rate=1 / 21, servers=56),
    ]
    routing = [[0, 0.25, 0, 0], [0, 0, 0.5, 0], [0, 0, 0, 0.1], [0, 0, 0, 0]]
    return Network(name="Four units", time_unit="day", nodes=nodes, routing=routing)
