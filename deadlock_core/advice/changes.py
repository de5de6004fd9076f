"""The quick changes that a planner makes to a network. Each returns a changed copy.

`units` lists the names of the nodes to change, and is by default all of them. Each function raises
DeadlockError for a name that is not in the network, or a number that is out of range.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from deadlock_core.advice.loads import usual_start
from deadlock_core.advice.patterns import changed_between, with_weekend
from deadlock_core.errors import DeadlockError, UnsupportedError
from deadlock_core.model.calendar import hours_in_unit
from deadlock_core.model.groups import GroupAtNode, customer_classes
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.options import between, checked_times, is_number, whole
from deadlock_core.model.pattern import Pattern
from deadlock_core.model.values import LARGEST, MAX_PLACES
from deadlock_core.spelling import suggestion

__all__ = [
    "with_beds",
    "with_closure",
    "with_demand",
    "with_discharge_delays",
    "with_start",
    "with_stays",
    "with_surge",
    "with_weekend_discharges",
]


def with_beds(network: Network, extra: Mapping[str, int]) -> Network:
    """The network with `extra` beds by unit, which are fewer if negative. Queues keep their places.

    A `servers_pattern` gains or loses as many at each step, but stays shut while it was, and
    otherwise keeps at least one. A `start` loses those for whom there is no longer room.

    Args:
        network: An open network.
        extra: The beds to add, by the name of the unit.

    >>> from deadlock_core import presets
    >>> with_beds(presets.hospital_and_community(), {"Hospital": -2}).nodes[0].servers
    34
    """
    nodes, start = list(network.nodes), network.start and list(network.start)
    for index, node in _limited(network, extra):
        servers = node.servers or 0
        beds = whole(f"extra beds at {node.name}", extra[node.name], 1 - servers, MAX_PLACES)
        pattern = node.servers_pattern
        if pattern is not None:
            steps = [(time, count and max(count + beds, 1)) for time, count in pattern.steps]
            pattern = Pattern(every=pattern.every, steps=steps)
        own: dict[str, Any] = {"servers": servers + beds, "servers_pattern": pattern}
        node = nodes[index] = Node(**dict(node) | own)
        if start and node.capacity is not None and node.list_places is not None:
            start[index] = min(start[index], node.capacity + node.list_places)
    return Network(**dict(network) | {"nodes": nodes, "start": start})


def with_demand(network: Network, factor: float, units: Iterable[str] | None = None) -> Network:
    """The network with the arrivals from outside, those of every group too, times a `factor`.

    Args:
        network: An open network.
        factor: The multiplier: 1.1 is 10% more.
        units: The names of the nodes to change. By default, all.

    >>> from deadlock_core import presets
    >>> hospital = presets.hospital_and_community()
    >>> with_demand(hospital, 1.2).nodes[0].arrival_rate
    6.0
    """
    factor = _factor(factor)
    return _changed(network, chosen_units(network, units), "arrival_rate", lambda r: r * factor)


def with_stays(network: Network, factor: float, units: Iterable[str] | None = None) -> Network:
    """The network with mean stays, those of every group too, times a `factor`. Delays are kept.

    Args:
        network: An open network.
        factor: The multiplier: 1.1 is 10% more.
        units: The names of the nodes to change. By default, all.

    >>> from deadlock_core import presets
    >>> hospital = presets.hospital_and_community()
    >>> 1 / with_stays(hospital, 2, units=["Hospital"]).nodes[0].service_rate
    10.0
    """
    factor = between("factor", factor, 0, LARGEST)
    return _changed(network, chosen_units(network, units), "service_rate", lambda r: r / factor)


def with_discharge_delays(
    network: Network, factor: float, units: Iterable[str] | None = None
) -> Network:
    """The network with the mean of every discharge delay times a `factor`.

    Args:
        network: An open network.
        factor: The multiplier: 1.1 is 10% more.
        units: The names of the nodes to change. By default, all.

    >>> from deadlock_core import presets
    >>> hospital = presets.general_hospital()
    >>> with_discharge_delays(hospital, 0.5).nodes[2].discharge_delays[0].mean
    4.5
    """
    factor = _factor(factor)
    return _changed(
        network,
        chosen_units(network, units),
        "discharge_delays",
        lambda delays: [dict(delay) | {"mean": delay.mean * factor} for delay in delays],
    )


def with_weekend_discharges(
    network: Network, allowed: bool = True, units: Iterable[str] | None = None
) -> Network:
    """The network in which stays end at weekends as on Fridays or, if not `allowed`, do not end.

    Time 0 is the start of a Monday, and the `time_unit` must be one from a second to a week. A ban
    is by default for the units whose mean stay is a day or more, as it holds up transfers too.

    Args:
        network: An open network.
        allowed: Whether stays may end on Saturdays and Sundays.
        units: The names of the nodes to change.

    >>> from deadlock_core import presets
    >>> hospital = presets.hospital_and_community()
    >>> with_weekend_discharges(hospital, allowed=False).nodes[0].release_pattern.steps
    ((0.0, 1.0), (5.0, 0.0))
    """
    hours = hours_in_unit(network)
    if hours is None:
        raise UnsupportedError('Weekends need a time_unit such as "day" or "hour". Give one.')
    day, names = 24 / hours, chosen_units(network, units)
    if units is None and not allowed:
        names = tuple(node.name for node in network.nodes if node.service_rate * day <= 1 + 1e-9)
    if allowed and all(
        node.release_pattern is None for kind in customer_classes(network) for node in kind.nodes
    ):
        return network

    def change(pattern: Pattern | None) -> Pattern | None:
        return with_weekend(pattern, day, allowed)

    return _changed(network, names, "release_pattern", change, Pattern(every=day, steps=[(0, 1)]))


def with_surge(
    network: Network,
    factor: float,
    *,
    start: float,
    length: float,
    until: float,
    units: Iterable[str] | None = None,
) -> Network:
    """The network with arrivals times a `factor` from `start` for a `length` of time.

    Args:
        network: An open network.
        factor: The multiplier: 1.1 is 10% more.
        start, length: When the change begins, and how long it lasts.
        until: The last time of the `forecast` that it is for. Any repeating pattern is kept so far.
        units: The names of the nodes to change. By default, all.

    >>> from deadlock_core import presets
    >>> surge = with_surge(presets.two_node(), 1.5, start=10, length=5, until=30)
    >>> surge.nodes[0].arrival_pattern.steps
    ((0.0, 1.0), (10.0, 1.5), (15.0, 1.0))
    """
    factor, period = _factor(factor), _period(start, length, until)
    fed = {n.name for kind in customer_classes(network) for n in kind.nodes if n.arrival_rate}

    def change(pattern: Pattern | None) -> Pattern:
        return changed_between(pattern or Pattern(steps=[(0, 1)]), lambda v: v * factor, *period)

    return _changed(network, fed & {*chosen_units(network, units)}, "arrival_pattern", change)


def with_closure(
    network: Network, beds: Mapping[str, int], *, start: float, length: float, until: float
) -> Network:
    """The network with so many `beds` closed, by unit, from `start` for a `length` of time.

    Nobody is put out of a bed.

    Args:
        network: An open network.
        beds: The beds to close, by the name of the unit.
        start, length, until: As for `with_surge`.

    >>> from deadlock_core import presets
    >>> hospital = presets.hospital_and_community()
    >>> closed = with_closure(hospital, {"Hospital": 6}, start=7, length=14, until=28)
    >>> closed.nodes[0].servers_pattern.steps
    ((0.0, 36.0), (7.0, 30.0), (21.0, 36.0))
    """
    nodes, period = list(network.nodes), _period(start, length, until)
    for index, node in _limited(network, beds):
        shut = whole(f"closed beds at {node.name}", beds[node.name], 0, node.servers or 0)
        usual = node.servers_pattern or Pattern(steps=[(0, node.servers)])
        pattern = changed_between(usual, lambda count: max(count - shut, 0), *period)  # noqa: B023
        nodes[index] = node.model_copy(update={"servers_pattern": pattern})
    return Network(**dict(network) | {"nodes": nodes})


def with_start(network: Network, patients: Mapping[str, int] | None = None) -> Network:
    """The network that starts with so many `patients`, by unit: today's occupancy.

    They fill the beds, then the queue, then the list. A unit that is not named starts with its
    usual load, or with full beds if that is more than they hold.

    Args:
        network: An open network.
        patients: The number present at time 0, by the name of the unit.

    >>> from deadlock_core import presets
    >>> hospital = presets.hospital_and_community()
    >>> with_start(hospital, {"Hospital": 35, "Community care": 20}).start
    (35, 20)
    """
    if patients:
        chosen_units(network, patients)
    counts = usual_start(network) | dict(patients or {})
    return Network(**dict(network) | {"start": list(counts.values())})


def chosen_units(network: Network, units: Iterable[str] | None) -> tuple[str, ...]:
    """The named nodes, in the network's order. None stands for all."""
    names = network.names
    if units is None:
        return names
    if isinstance(units, str) or not isinstance(units, Iterable) or not (named := list(units)):
        raise DeadlockError(f'"units" must be a list of one name or more, not {units!r}.')
    for name in named:
        if name not in names:
            raise DeadlockError(f'No node is called "{name}". {suggestion(str(name), names)}')
    return tuple(name for name in names if name in named)


def expandable_units(network: Network, units: Iterable[str] | None) -> tuple[str, ...]:
    """The named nodes, without those whose servers are unlimited. None stands for all nodes."""
    chosen = chosen_units(network, units)
    limited = tuple(node.name for node in network.nodes if node.name in chosen and node.servers)
    if not limited:
        raise UnsupportedError(
            f'"{chosen[0]}" has unlimited servers, as has any other unit in question, so its beds '
            "cannot change. Give a unit a number of servers."
        )
    return limited


def _limited(network: Network, beds: Mapping[str, int]) -> list[tuple[int, Node]]:
    """The index and the node of each unit whose beds are to change."""
    if not isinstance(beds, Mapping):
        raise DeadlockError(f'Give beds by unit, as in {{"Ward": 10}}, not {beds!r:.50}.')
    named = [(i, node) for i, node in enumerate(network.nodes) if node.name in beds]
    if len(named) < len(beds):
        chosen_units(network, beds)
    for _, node in named:
        if node.servers is None:
            expandable_units(network, [node.name])
    return named


def _factor(factor: object) -> float:
    return 0.0 if is_number(factor) and factor == 0 else between("factor", factor, 0, LARGEST)


def _period(start: float, length: float, until: float) -> tuple[float, float, float]:
    (start,), (until,) = (
        checked_times("start", [start], 1, 1),
        checked_times("until", [until], 1, 1),
    )
    return start, start + between("length", length, 0, LARGEST), until


def _changed(
    network: Network,
    names: Collection[str],
    field: str,
    change: Callable[[Any], Any],
    absent: object = None,
) -> Network:
    """With a field changed at some nodes, and for each group that has a value of its own there.

    A group's None would mean the node's value, so `absent` stands for it.
    """

    def of_group(name: str, own: GroupAtNode) -> dict[str, Any]:
        if name not in names or getattr(own, field) is None:
            return dict(own)
        value = change(getattr(own, field))
        return dict(own) | {field: absent if value is None else value}

    nodes = [
        dict(node) | {field: change(getattr(node, field))} if node.name in names else node
        for node in network.nodes
    ]
    groups = [
        dict(group) | {"nodes": {name: of_group(name, own) for name, own in group.nodes.items()}}
        for group in network.groups
    ]
    return Network(**dict(network) | {"nodes": nodes, "groups": groups})
