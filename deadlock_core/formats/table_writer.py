"""Lays a network out as a table that reads back as exactly the same network."""

from collections.abc import Sequence

from deadlock_core.errors import NetworkError
from deadlock_core.formats.cells import Rows, protect
from deadlock_core.formats.headings import field_named
from deadlock_core.model.features import hospital_fields
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node

_Column = list[str | float | None]


def network_rows(network: Network) -> Rows:
    """All of a network, as the rows of one sheet."""
    return [*settings_rows(network), *units_rows(network)]


def settings_rows(network: Network) -> Rows:
    """The rows above the header: the settings that are not at their default, then a gap."""
    settings = {
        "network_name": None if network.name is None else protect(network.name),
        "time_unit": None if network.time_unit is None else protect(network.time_unit),
        "population": network.population,
        "blocking": None if network.blocking == "BAS" else network.blocking,
    }
    rows = [[key, value] for key, value in settings.items() if value is not None]
    return [*rows, []] if rows else []


def units_rows(network: Network) -> Rows:
    """The header and a row for each unit. A field that no unit uses gets no column."""
    for owner, field in hospital_fields(network):
        raise NetworkError(f'{owner} has the field "{field.name}", which only JSON can hold.')
    nodes = network.nodes
    fields: dict[str, _Column] = {
        "name": [protect(node.name) for node in nodes],
        "arrival_rate": [node.arrival_rate for node in nodes],
        **_service_column(nodes),
        "beds": [node.servers or "unlimited" for node in nodes],
        **_optional_columns(network),
    }
    prefix = "to " if any(map(field_named, network.names)) else ""
    columns = [[field, *values] for field, values in fields.items()]
    for target, name in enumerate(network.names):
        columns.append([protect(prefix + name), *(row[target] or None for row in network.routing)])
    return list(zip(*columns, strict=True))


def _service_column(nodes: Sequence[Node]) -> dict[str, _Column]:
    """Mean stays, if short ones give back every rate to the last bit; otherwise the rates."""
    stays = [float(f"{1 / node.service_rate:.10g}") for node in nodes]
    if all(1 / stay == node.service_rate for stay, node in zip(stays, nodes, strict=True)):
        return {"mean_stay": list(stays)}
    return {"service_rate": [node.service_rate for node in nodes]}


def _optional_columns(network: Network) -> dict[str, _Column]:
    rows = [_optional_fields(node) for node in network.nodes]
    columns = {field: [row[field] for row in rows] for field in rows[0]}
    columns["start"] = list(network.start or ())
    usual = {"queue_capacity": 0, "service_shape": "exponential"}
    return {
        field: column
        for field, column in columns.items()
        if any(value != usual.get(field) for value in column)
    }


def _optional_fields(node: Node) -> dict[str, str | float | None]:
    vacation = node.vacation
    return {
        "queue_capacity": "unlimited" if node.queue_capacity is None else node.queue_capacity,
        "willingness": node.willingness,
        "on_duty": vacation.on_duty if vacation else None,
        "off_duty": vacation.off_duty if vacation else None,
        "admit_to_servers": "yes" if vacation and vacation.admit_to_servers else None,
        "service_shape": node.service_shape,
        "service_cv": node.service_cv,
    }
