"""The closed network that a link describes: a usual shape, an example, or the user's own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from deadlock_core import DeadlockError, Network, central_server, closed_ring
from deadlock_core.closed.examples import cactus
from deadlock_core.model.mechanisms import MECHANISMS
from deadlock_ui.editor.editor import Editor
from deadlock_ui.editor.vocabulary import CLOSED
from deadlock_ui.editor.writing import draft_of
from deadlock_ui.features.scenario.network_types import OWN
from deadlock_ui.features.scenario.sliders import link_key
from deadlock_ui.framework.fields import Choice, Number, decades, steps
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.packing import pack
from deadlock_ui.framework.wording import subscript

BLOCKING = Choice(
    "blocking",
    "Blocking mechanism",
    {name: f"{name}: {each.description}" for name, each in MECHANISMS.items()},
)
POPULATION = Number(
    "k", "Population K", 8, 1, 100_000, whole=True, help="Customers who circulate for ever."
)
RATE_STOPS = decades(0.1, 20)
_MOST_NODES, _MOST_CAPACITY, _MOST_STOPS = 20, 1000, 200
# The default rates and capacities. A larger network repeats them, apart from the centre's.
_RING_RATES, _RING_CAPACITIES = (3, 2, 4), (4, 6, 5)
_CENTRE, _SATELLITES = (4, 6), ((2, 3), (1.5, 4), (1, 3))


def with_population(network: Network, population: int, blocking: str | None = None) -> Network:
    """The network with so many customers. A `start` for another number of them is dropped."""
    start = network.start if sum(network.start or ()) == population else None
    changes = {"population": population, "start": start, "blocking": blocking or network.blocking}
    return Network(**dict(network) | changes)


def total_room(network: Network) -> int | None:
    """The customers that all the nodes hold together, or None if there is no limit."""
    capacities = [node.capacity for node in network.nodes]
    return None if None in capacities else sum(filter(None, capacities))


class _ClosedEditor(Editor):
    """An editor without cells for the population and the mechanism, which have their own keys."""

    vocabulary = replace(CLOSED, settings=CLOSED.settings[:1])

    def __init__(self) -> None:
        super().__init__("closed-editor", "draft", self.vocabulary, None)

    def values(self, network: Network) -> dict[str, str]:
        draft = draft_of(network, self.vocabulary)
        draft.kept.pop("population")
        draft.kept.pop("blocking", None)
        return {
            "network": OWN,
            POPULATION.key: str(network.population),
            BLOCKING.key: network.blocking,
            self.key: pack(draft.document()),
        }

    def network(self, link: Link) -> Network:
        return with_population(self.as_typed(link), link.whole(POPULATION), link.choice(BLOCKING))

    def as_typed(self, link: Link) -> Network:
        """The nodes and routes alone."""
        return super().network(link)

    def opened(self, network: Network) -> dict[str, str]:
        # A key that no control reads makes the page rebuild, with sliders for the new network.
        return super().opened(network) | {"opened": "yes"}


EDITOR = _ClosedEditor()


@dataclass(frozen=True)
class ClosedSetup:
    """The closed network of a link, its population, and the fields from which they were read."""

    type: str
    population: int
    typed: Network | DeadlockError
    """The network under the chosen mechanism, with a placeholder population, or its error."""
    population_field: Number
    size: Choice | None = None
    node_fields: Sequence[Sequence[Number]] = ()

    @property
    def shape(self) -> Network:
        """The network, whether or not its population fits into it."""
        if isinstance(self.typed, DeadlockError):
            raise self.typed
        return self.typed

    @property
    def fits(self) -> bool:
        """Whether there is a place for every customer."""
        return self.population <= (total_room(self.shape) or self.population)

    @property
    def network(self) -> Network:
        """The network with its population."""
        return with_population(self.shape, self.population)


def read_setup(link: Link, types: Sequence[str]) -> ClosedSetup:
    """The setup of a link, of one of these types. The first is the default."""
    _adopt_packed_network(link)
    default = OWN if link.given.get(EDITOR.key) else None
    name = link.choice(Choice("network", "Network", {t: t for t in types}, default, rebuilds=True))
    size, fields = None, []
    blocking, usual = link.choice(BLOCKING), POPULATION.default
    typed: Network | DeadlockError
    try:
        if name in ("ring", "central"):
            sizes = {str(count): str(count) for count in range(2, _MOST_NODES + 1)}
            size = Choice("nodes", "Nodes", sizes, "3" if name == "ring" else "4", rebuilds=True)
            fields = [_node_fields(name, index) for index in range(int(link.choice(size)))]
            typed = _usual_shape(link, name, fields)
        elif name == OWN:
            if not EDITOR.read(link):
                link.given[EDITOR.key] = EDITOR.values(_workshop())[EDITOR.key]
            typed = EDITOR.as_typed(link)
        else:
            typed = cactus() if name == "cactus" else _mesh()
            usual = typed.population or usual
        typed = with_population(typed, sum(typed.start or ()) or 1, blocking)
    except DeadlockError as error:
        typed = error
    field = _population_field(link, typed, usual)
    return ClosedSetup(name, link.whole(field), typed, field, size, fields)


def _adopt_packed_network(link: Link) -> None:
    """Move a network that came in the form of `own_values` into the editor."""
    if values := link.document(OWN, "The network", _editor_values):
        link.given = values | link.given
    link.used[OWN] = ""


def _editor_values(document: Any) -> dict[str, str]:
    return EDITOR.values(Network.from_dict(document))


def _population_field(link: Link, typed: Network | DeadlockError, usual: float) -> Number:
    room = total_room(typed) if isinstance(typed, Network) else None
    given = POPULATION.parse(link.given.get(POPULATION.key, "")) or 0
    top = int(min(max(30, room or 0, given), POPULATION.most))
    stops = steps(1, top) if top <= _MOST_STOPS else sorted({*map(round, decades(1, top)), top})
    return replace(POPULATION, default=min(usual, room or usual), stops=tuple(stops))


def _node_fields(name: str, index: int) -> list[Number]:
    number, mark = index + 1, subscript(index + 1)
    rate: float
    if name == "ring":
        rate, capacity = _RING_RATES[index % 3], _RING_CAPACITIES[index % 3]
    else:
        rate, capacity = _SATELLITES[(index - 1) % 3] if index else _CENTRE
    fields = [
        Number(
            link_key("service_rate", index), f"Service rate μ{mark}", rate, 1e-9, 1e9, RATE_STOPS
        ),
        Number(f"b{number}", f"Capacity B{mark}", capacity, 1, _MOST_CAPACITY, steps(1, 15), True),
    ]
    if name == "central" and index:
        fields.append(Number(f"w{number}", f"Routing weight w{mark}", 1, 1e-6, 1e6, RATE_STOPS))
    return fields


def _usual_shape(link: Link, name: str, fields: Sequence[Sequence[Number]]) -> Network:
    values = [[link.number(field) for field in node] for node in fields]
    rates, capacities = [node[0] for node in values], [int(node[1]) for node in values]
    if name == "ring":
        return closed_ring(rates, capacities, 1)
    weights = [node[2] for node in values[1:]]
    return central_server(rates, capacities, 1, shares=[w / sum(weights) for w in weights])


def _workshop() -> Network:
    """The network with which the editor opens. It has several servers at a node, and rework."""
    nodes = [
        {"name": "Cutting", "service_rate": 3, "queue_capacity": 4},
        {"name": "Machining", "service_rate": 1.5, "servers": 2, "queue_capacity": 2},
        {"name": "Inspection", "service_rate": 4, "queue_capacity": 2},
    ]
    routing = [[0, 1, 0], [0, 0, 1], [0.8, 0.2, 0]]
    return Network(name="Workshop", nodes=nodes, routing=routing, population=8)


def _mesh() -> Network:
    """A ring of six with three short cuts, so that its cycles share routes."""
    ring = closed_ring([1] * 6, [2, 1, 3, 1, 2, 2], 6)
    routing = [list(row) for row in ring.routing]
    for source, target in ((2, 0), (4, 1), (5, 3)):
        routing[source][target] = routing[source][(source + 1) % 6] = 0.5
    return Network(**dict(ring) | {"routing": routing})
