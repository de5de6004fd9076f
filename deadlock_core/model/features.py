"""What a method honours. Whatever else a network uses is refused by name, and never ignored."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from deadlock_core.errors import UnsupportedError
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.fields import Field, in_use
from deadlock_core.model.mechanisms import Mechanism

if TYPE_CHECKING:
    from deadlock_core.model.network import Network

BASIC_FIELDS = frozenset(
    {"nodes", "routing", "population", "start", "blocking"}
    | {"arrival_rate", "service_rate", "servers", "queue_capacity", "service_shape", "service_cv"}
)
"""The fields that every method takes into account."""
HOSPITAL_FIELDS = frozenset(
    {"groups", "waiting_list", "patience", "admit", "overflow", "arrival_cv"}
    | {"arrival_pattern", "servers_pattern", "release_pattern"}
    | {"discharge_delays", "transfer_delays"}
)
"""The fields that the rules of a hospital honour. A new field is not one of them unless added."""


@dataclass(frozen=True)
class Scope:
    """The mechanisms, service shapes and fields that a method honours, beside `BASIC_FIELDS`."""

    mechanisms: Collection[Mechanism]
    shapes: Collection[str] = ("exponential",)
    fields: Collection[str] = ()
    method: str = "this method"
    """What a refusal calls the method."""
    remedy: str = ""
    """What a refusal suggests instead."""

    def objection(self, network: "Network") -> str | None:
        """A sentence that names the first thing in a network which the method cannot honour."""
        return next((f"{cause} {self.remedy}".strip() for cause in self._causes(network)), None)

    def require(self, network: "Network") -> None:
        """Raise `UnsupportedError` if there is an objection."""
        if objection := self.objection(network):
            raise UnsupportedError(objection)

    def _causes(self, network: "Network") -> Iterator[str]:
        if network.mechanism not in self.mechanisms:
            known = " or ".join(mechanism.name for mechanism in self.mechanisms)
            yield f"The blocking is {network.blocking}, and {self.method} needs {known}."
        for owner, field in fields_in_use(network):
            name = field.name
            if field.about.changes_flow and name not in BASIC_FIELDS and name not in self.fields:
                yield f'{owner} has the field "{name}", which {self.method} cannot honour.'
        for node in network.nodes:
            if node.service_shape not in self.shapes:
                yield (
                    f'The service_shape of "{node.name}" is {node.service_shape}, and '
                    f"{self.method} needs {' or '.join(self.shapes)} service."
                )


def fields_in_use(network: "Network") -> Iterator[tuple[str, Field]]:
    """Each field that is not at its default, after the words for who has it."""
    for owner, value in (("The network", network), *((f'"{n.name}"', n) for n in network.nodes)):
        yield from ((owner, field) for field in in_use(value))


def hospital_fields(network: "Network") -> list[tuple[str, Field]]:
    """The fields in use that came with version 2, and who has each."""
    return [(owner, field) for owner, field in fields_in_use(network) if field.about.version > 1]


def is_hospital(network: "Network") -> bool:
    """Whether a field of version 2 changes the flow, so that patients must be told apart."""
    return network.version > 1 and any(f.about.changes_flow for _, f in hospital_fields(network))


def least_version(network: "Network") -> int:
    """The first version of the network file that can hold a network."""
    return max(
        *(field.about.version for _, field in fields_in_use(network)),
        *(SHAPES[node.service_shape].version for node in network.nodes),
    )
