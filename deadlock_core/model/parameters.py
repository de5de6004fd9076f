"""The names by which single values of a network are read, changed and swept."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

from pydantic import BaseModel

from deadlock_core.errors import Location, NetworkError
from deadlock_core.model.fields import fields_of
from deadlock_core.spelling import suggestion

if TYPE_CHECKING:
    from deadlock_core.model.network import Network


def find_parameter(network: "Network", parameter: str) -> Location:
    """The path to `NODE.FIELD`, `NODE.routing.NODE` or a field of the whole network."""
    field = fields_of(type(network)).get(parameter)
    if field and field.about.changes_flow and not field.required:
        return (parameter,)
    return _find_at_node(type(network.nodes[0]), network.names, parameter)


def takes_whole_numbers(network: "Network", parameter: str) -> bool:
    """Whether a parameter is a count, such as `A.servers`."""
    path = find_parameter(network, parameter)
    owner = network.nodes[0] if path[0] == "nodes" else network
    field = fields_of(type(owner)).get(str(path[-1]))
    return field is not None and field.kind is int


def _node_parameters(model: type[BaseModel]) -> Iterator[str]:
    for name, field in fields_of(model).items():
        if name != "name":
            yield name
        if field.part is not None and field.kind is field.part:
            yield from (f"{name}.{inner}" for inner in fields_of(field.part))


@lru_cache(maxsize=256)
def _find_at_node(model: type[BaseModel], names: tuple[str, ...], parameter: str) -> Location:
    # A name may hold dots itself, so try every name that fits instead of splitting.
    owners = [index for index, name in enumerate(names) if parameter.startswith(f"{name}.")]
    known: dict[str, Location] = {}
    fields = list(_node_parameters(model))
    for index in owners:
        name = names[index]
        known |= {f"{name}.{field}": ("nodes", index, *field.split(".")) for field in fields}
        known |= {f"{name}.routing.{to}": ("routing", index, j) for j, to in enumerate(names)}
    if parameter in known:
        return known[parameter]
    if not owners:
        listed = ", ".join(f'"{name}"' for name in names[:10])
        raise NetworkError(
            f'There is no parameter "{parameter}". Write NODE.FIELD, such as '
            f'"{names[0]}.service_rate". The nodes are {listed}.'
        )
    owner = f"{names[owners[-1]]}."
    fields = [name.removeprefix(owner) for name in known if name.startswith(owner)]
    advice = suggestion(parameter.removeprefix(owner), fields, owner)
    raise NetworkError(f'There is no parameter "{parameter}". {advice}')
