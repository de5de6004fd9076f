"""Ciw's network as ours."""

import math
from collections.abc import Sequence
from typing import Any

from deadlock_core.errors import NetworkError, UnsupportedError
from deadlock_core.formats.tools.ciw_export import NO_GROUP, priorities_differ_from_ciws
from deadlock_core.model.network import Network


def from_ciw(model: Any, names: Sequence[str] | None = None) -> Network:
    """The network that behaves as a `ciw.Network` does. Several classes become groups.

    Args:
        model: What `ciw.create_network` gave.
        names: The names of the nodes. By default they are "Node 1", "Node 2" and so on.

    Raises:
        UnsupportedError: The model uses something that has no equal here, which is named by its
            keyword in Ciw: a schedule, reneging, batches, pre-emption, or another distribution.

    >>> import ciw
    >>> model = ciw.create_network(
    ...     arrival_distributions=[ciw.dists.Exponential(3)],
    ...     service_distributions=[ciw.dists.Erlang(rate=8, num_phases=4)],
    ...     number_of_servers=[2],
    ... )
    >>> node = from_ciw(model).nodes[0]
    >>> node.service_rate, node.service_shape, node.service_cv, node.queue_capacity
    (2.0, 'gamma', 0.5, None)
    """
    from deadlock_core.formats.tools.ciw_parts import ciw

    if not isinstance(model, ciw.Network):
        raise NetworkError("This is not a network of Ciw's. Give what ciw.create_network returns.")
    size = model.number_of_nodes
    names = [f"Node {index + 1}" for index in range(size)] if names is None else list(names)
    if len(names) != size:
        raise NetworkError(f"The names must be one for each node: {size}, not {len(names)}.")
    if getattr(model, "system_capacity", math.inf) != math.inf:
        raise _no_equal("system_capacity")
    classes = model.customer_classes
    nodes = [_node(model, index, name) for index, name in enumerate(names)]
    own = {
        key: [_at_node(c, i, name) for i, name in enumerate(names)] for key, c in classes.items()
    }
    routing = {key: _routing(customers.routing, size) for key, customers in classes.items()}
    first = NO_GROUP if NO_GROUP in classes else next(iter(classes))
    usual = [node | fields for node, fields in zip(nodes, own[first], strict=True)]
    if len(classes) == 1:
        return Network(nodes=usual, routing=routing[first])
    lowest = max(customers.priority_class for customers in classes.values())
    groups = [
        {
            "name": str(key),
            "priority": lowest - customers.priority_class,
            "routing": routing[key],
            "nodes": dict(zip(names, own[key], strict=True)),
        }
        for key, customers in classes.items()
    ]
    # A group takes the node's variation of arrivals if it has none, so the node must have none.
    shared = [node | {"arrival_rate": 0, "arrival_cv": None} for node in usual]
    network = Network(nodes=shared, routing=routing[first], groups=groups)
    if priorities_differ_from_ciws(network):
        raise UnsupportedError(
            'The model has "priority_classes" that can be blocked. Ciw frees blocked customers in '
            "order of time alone, and here priority comes first."
        )
    return network


def _no_equal(keyword: str, node: str | None = None, value: object = None) -> UnsupportedError:
    where = f' at "{node}"' if node else ""
    what = "" if value is None else f" ({type(value).__name__})"
    return UnsupportedError(f'Ciw\'s "{keyword}"{where}{what} has no equal here.')


def _node(model: Any, index: int, name: str) -> dict[str, Any]:
    """The fields that all classes share."""
    from deadlock_core.formats.tools.ciw_parts import Baulking, ciw

    centre, classes = model.service_centres[index], model.customer_classes.values()
    servers, places = centre.number_of_servers, centre.queueing_capacity
    baulking = {customers.baulking_functions[index] for customers in classes}
    batches = [customers.batching_distributions[index] for customers in classes]
    used = {
        "class_change_matrices": centre.class_change_matrix is not None,
        "class_change_time_distributions": centre.class_change_time,
        "reneging_time_distributions": centre.reneging,
        "ps_thresholds": centre.ps_threshold != 1,
        "server_priority_functions": centre.server_priority_function is not None,
        "service_disciplines": centre.service_discipline is not ciw.disciplines.FIFO,
        "priority_classes with pre-emption": centre.priority_preempt,
        "batching_distributions": any(
            type(batch) is not ciw.dists.Deterministic or batch.value != 1 for batch in batches
        ),
        "baulking_functions": len(baulking) > 1
        or not all(isinstance(function, Baulking | None) for function in baulking),
    }
    for keyword in filter(used.get, used):
        raise _no_equal(keyword, name)
    if not isinstance(servers, int | float):
        raise _no_equal("number_of_servers", name, servers)
    (function,) = baulking
    return {
        "name": name,
        "servers": None if servers == math.inf else servers,
        "queue_capacity": None if float(places) == math.inf else places,
        "willingness": function and function.willingness,
    }


def _at_node(customers: Any, index: int, name: str) -> dict[str, Any]:
    """One class's arrivals and service."""
    from deadlock_core.formats.tools.ciw_parts import from_distribution, tidy

    given = customers.service_distributions[index]
    if not (service := from_distribution(given)):
        raise _no_equal("service_distributions", name, given)
    fields: dict[str, Any] = {"service_rate": tidy(1 / service.mean)}
    fields |= {"service_shape": service.shape, "service_cv": service.cv}
    if (given := customers.arrival_distributions[index]) is None:
        return fields
    gaps = from_distribution(given)
    phases = gaps.cv**-2 if gaps and gaps.cv and gaps.shape == "gamma" else 0.5
    erlang = math.isclose(phases, round(phases))
    if not gaps or not (erlang or gaps.shape in ("exponential", "deterministic", "coxian")):
        raise _no_equal("arrival_distributions", name, given)
    cv = 0 if gaps.shape == "deterministic" else gaps.cv
    return fields | {"arrival_rate": tidy(1 / gaps.mean), "arrival_cv": cv}


def _routing(routing: Any, size: int) -> list[list[float]]:
    from deadlock_core.formats.tools.ciw_parts import ciw

    if type(routing) not in (ciw.routing.NetworkRouting, ciw.routing.TransitionMatrix):
        raise _no_equal("routing", value=routing)
    rows = []
    for router in routing.routers:
        if type(router) is ciw.routing.Probabilistic:
            routes = list(zip(router.destinations, router.probs, strict=True))
        elif type(router) is ciw.routing.Direct:
            routes = [(router.to, 1.0)]
        elif type(router) is ciw.routing.Leave:
            routes = []
        else:
            raise _no_equal("routing", value=router)
        rows.append([sum(p for to, p in routes if to == index + 1) + 0.0 for index in range(size)])
    return rows
