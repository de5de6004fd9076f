"""The changes that a planner can make to a network."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from deadlock_core.errors import DeadlockError, UnsupportedError
from deadlock_core.model.network import Network
from deadlock_core.spelling import suggestion


def with_beds(network: Network, extra: Mapping[str, int]) -> Network:
    """The network with more servers at some nodes. Their queues keep their places."""
    return _changed(
        network,
        [
            {"servers": node.servers + extra.get(node.name, 0)} if node.servers else {}
            for node in network.nodes
        ],
    )


def with_demand(network: Network, factor: float) -> Network:
    """The network with every arrival rate multiplied by a factor."""
    return _changed(
        network, [{"arrival_rate": node.arrival_rate * factor} for node in network.nodes]
    )


def with_stays(network: Network, factor: float, units: Sequence[str]) -> Network:
    """The network with the mean service time of some nodes multiplied by a factor."""
    return _changed(
        network,
        [
            {"service_rate": node.service_rate / factor} if node.name in units else {}
            for node in network.nodes
        ],
    )


def chosen_units(network: Network, units: Iterable[str] | None) -> tuple[str, ...]:
    """The named nodes, in the network's order. None stands for all."""
    if units is None:
        return network.names
    if isinstance(units, str) or not isinstance(units, Iterable) or not (named := list(units)):
        raise DeadlockError(f'"units" must be a list of one name or more, not {units!r}.')
    for name in named:
        if name not in network.names:
            advice = suggestion(str(name), network.names)
            raise DeadlockError(f'No node is called "{name}". {advice}')
    return tuple(name for name in network.names if name in named)


def expandable_units(network: Network, units: Iterable[str] | None) -> tuple[str, ...]:
    """The named nodes, without those whose servers are unlimited. None stands for all nodes."""
    chosen = chosen_units(network, units)
    limited = tuple(node.name for node in network.nodes if node.name in chosen and node.servers)
    if not limited:
        raise UnsupportedError(
            f'"{chosen[0]}" has unlimited servers, as has any other unit in question, so no bed '
            "can be added. Give a unit a number of servers."
        )
    return limited


def _changed(network: Network, changes: Sequence[Mapping[str, Any]]) -> Network:
    nodes = [dict(node) | dict(change) for node, change in zip(network.nodes, changes, strict=True)]
    return Network(**dict(network) | {"nodes": nodes})
