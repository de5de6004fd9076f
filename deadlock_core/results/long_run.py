"""What every long-run method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["exact", "approximate", "bound", "simulated"]
Swap = Literal["deadlock", "loop"]
SCALAR_MEASURES = (
    "throughput",
    "mean_customers",
    "mean_blocked",
    "turned_away",
    "utilisation",
    "total_utilisation",
)
"""The fields of `NodeMeasures` that are one number each."""


@dataclass(frozen=True)
class NodeMeasures:
    """The long run of one node. A measure that the method does not give is None.

    In a simulated result, `margins` holds the half-width of the 95% interval of each measure.
    """

    name: str
    throughput: float
    """Customers who move on from the node, per unit of time."""
    mean_customers: float | None = None
    """Customers at the node, with those blocked on its servers."""
    mean_blocked: float | None = None
    turned_away: float | None = None
    """The share of the node's outside arrivals that is lost."""
    utilisation: float | None = None
    """The share of server time spent on service that counts: the effective utilisation."""
    total_utilisation: float | None = None
    """The share of server time spent holding a customer, blocked or not."""
    distribution: tuple[float, ...] | None = None
    """The probability of 0, 1, 2, ... customers."""
    blocked_toward: Mapping[str, float] | None = None
    """The customers blocked here, by the name of the node that they wait for."""
    margins: Mapping[str, float] = field(default_factory=dict)

    @property
    def response_time(self) -> float | None:
        """The mean time of one visit: waiting, in service and blocked."""
        return self._per_visit(self.mean_customers)

    @property
    def blocking_delay(self) -> float | None:
        """The mean time for which a visit is blocked, counting those that are not."""
        return self._per_visit(self.mean_blocked)

    def _per_visit(self, customers: float | None) -> float | None:
        return None if customers is None or not self.throughput else customers / self.throughput


@dataclass(frozen=True)
class SteadyState:
    """The long run of a network, and the method that found it."""

    method: str
    kind: Kind
    nodes: tuple[NodeMeasures, ...]
    swap_rate: float | None = 0.0
    """Loops of blocked customers moved per unit of time. A bound has none."""
    mean_time_in_network: float | None = None
    """From entering to leaving. A closed network has none."""
    states: int | None = None
    """The size of the Markov chain, if one was solved."""
    simulated_time: float | None = None
    """The time over which a simulation measured, after its warm-up."""
    margins: Mapping[str, float] = field(default_factory=dict)
    note: str | None = None
    """Whatever a reader must know to trust the result, such as a precision that was not met."""

    @property
    def throughput(self) -> float:
        """The throughput of the first node, against which visits to the others are counted."""
        return self.nodes[0].throughput
