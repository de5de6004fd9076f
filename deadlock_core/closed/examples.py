"""Closed networks of the usual shapes, and those of the papers."""

from collections.abc import Sequence

from deadlock_core.closed.classes.model import (
    ClassRoute,
    ClassStation,
    JobClass,
    MultiClassNetwork,
    Service,
)
from deadlock_core.closed.two_stations import TwoStations
from deadlock_core.errors import NetworkError
from deadlock_core.model.mechanisms import Blocking
from deadlock_core.model.network import Network
from deadlock_core.model.options import checked_count
from deadlock_core.model.values import MAX_NODES


def closed_ring(
    service_rates: Sequence[float],
    capacities: Sequence[int | None],
    population: int,
    *,
    blocking: Blocking = "BAS",
) -> Network:
    """A closed ring of single servers A, B, ...: each feeds the next, and the last the first.

    Args:
        service_rates: One for each node.
        capacities: The most customers at each node, with the one in service. None is unlimited.
        population: The customers in the network.
        blocking: The name of the blocking mechanism.

    Raises:
        NetworkError: The lists differ in length, or the values make no valid network.

    >>> closed_ring([1, 2], [2, 3], 4).routing
    ((0.0, 1.0), (1.0, 0.0))
    """
    nodes = _single_servers(service_rates, capacities)
    routing = _even_routing([[(node + 1) % len(nodes)] for node in range(len(nodes))])
    return Network(nodes=nodes, routing=routing, population=population, blocking=blocking)


def central_server(
    service_rates: Sequence[float],
    capacities: Sequence[int | None],
    population: int,
    *,
    shares: Sequence[float] | None = None,
    blocking: Blocking = "BAS",
) -> Network:
    """A closed network of single servers in which A feeds all the others, and they feed A.

    Args:
        service_rates, capacities, population, blocking: As for `closed_ring`.
        shares: The share of A's customers that goes to each other node. By default they are equal.

    Raises:
        NetworkError: The lists do not fit each other, or the values make no valid network.

    >>> central_server([4, 1, 1], [3, 2, 2], 3).routing[0]
    (0.0, 0.5, 0.5)
    """
    nodes = _single_servers(service_rates, capacities)
    if len(nodes) < 2:
        raise NetworkError("A central server needs at least one other node.", ("nodes",))
    routing = _even_routing([range(1, len(nodes)), *[[0]] * (len(nodes) - 1)])
    if shares is not None:
        if len(shares) != len(nodes) - 1:
            message = (
                f"Each node but the centre needs a share: {len(nodes) - 1}, not {len(shares)}."
            )
            raise NetworkError(message, ("routing", 0))
        routing[0] = [0, *shares]
    return Network(nodes=nodes, routing=routing, population=population, blocking=blocking)


def throughput_ring() -> Network:
    """A ring of three whose throughput rises and then falls with the population.

    It has the shape of Onvural (1990), Figure 19. The survey's text gives no rates or capacities
    for that figure, so these are the project's own.

    >>> throughput_ring().names
    ('A', 'B', 'C')
    """
    return closed_ring([3, 2, 4], [4, 6, 5], 8)


def symmetric_ring() -> Network:
    """Three like nodes, whose twelve states fall into four classes. Onvural (1990), section 4.

    >>> symmetric_ring().names
    ('A', 'B', 'C')
    """
    return closed_ring([1, 1, 1], [2, 2, 2], 4)


def cactus() -> Network:
    """Thirteen nodes on six cycles, which need 27 places. Kundu and Akyildiz (1989), section 4.

    The paper's nodes 1 to 13 are A to M. It gives no rates or shares, since none matter.

    >>> cactus().population
    6
    """
    successors = [
        [1],
        [2],
        [3],
        [0, 4],
        [5, 7],
        [3],
        [7],
        [6, 8, 11],
        [9],
        [10],
        [7],
        [4, 12],
        [11],
    ]
    nodes = _single_servers([1] * 13, [1] * 13)
    return Network(nodes=nodes, routing=_even_routing(successors), population=6)


def two_stations() -> TwoStations:
    """Like stations of constant effort, whose discipline alone changes the throughput.

    The symmetric case of Akyildiz and von Brand (1994), section 2.5, which gives no sizes.

    >>> two_stations().stations[0].service_rate
    1.0
    """
    stations = [{"name": name, "service_rate": 1, "capacity": 5, "servers": 2} for name in "AB"]
    return TwoStations.from_dict({"stations": stations, "population": 8})


def several_classes() -> MultiClassNetwork:
    """A processor and two disks, which one job too many can fill. Queries may turn into updates.

    It meets the condition of Akyildiz and von Brand (1994), section 3, which gives no figures.

    >>> several_classes().stations[0].name
    'Processor'
    """
    services = [
        ("Processor", "Query", 8),
        ("Processor", "Update", 4),
        ("Processor", "Batch", 2),
        ("Disk 1", "Query", 3),
        ("Disk 1", "Batch", 3),
        ("Disk 2", "Update", 1.5),
        ("Disk 2", "Batch", 1.5),
    ]
    routes = [
        ("Processor", "Query", "Disk 1", None, 1),
        ("Disk 1", "Query", "Processor", None, 0.6),
        ("Disk 1", "Query", "Processor", "Update", 0.4),
        ("Processor", "Update", "Disk 2", None, 1),
        ("Disk 2", "Update", "Processor", "Query", 1),
        ("Processor", "Batch", "Disk 1", None, 0.5),
        ("Processor", "Batch", "Disk 2", None, 0.5),
        ("Disk 1", "Batch", "Processor", None, 1),
        ("Disk 2", "Batch", "Processor", None, 1),
    ]
    return MultiClassNetwork(
        stations=(
            ClassStation(name="Processor", discipline="PS"),
            ClassStation(name="Disk 1", capacity=2),
            ClassStation(name="Disk 2", capacity=2),
        ),
        classes=(
            JobClass(name="Query", population=2),
            JobClass(name="Update"),
            JobClass(name="Batch", population=1),
        ),
        services=tuple(Service(station=at, job_class=of, rate=rate) for at, of, rate in services),
        routes=tuple(
            ClassRoute(source=source, job_class=old, target=target, new_class=new, share=share)
            for source, old, target, new, share in routes
        ),
    )


def _single_servers(
    service_rates: Sequence[float], capacities: Sequence[int | None]
) -> list[dict[str, object]]:
    if len(service_rates) != len(capacities):
        raise NetworkError(
            f"There are {len(service_rates)} service rates and {len(capacities)} capacities. "
            "Give one of each for every node."
        )
    if len(capacities) > MAX_NODES:
        raise NetworkError(f"A network can have at most {MAX_NODES} nodes.", ("nodes",))
    nodes: list[dict[str, object]] = []
    for index, (rate, capacity) in enumerate(zip(service_rates, capacities, strict=True)):
        name = chr(ord("A") + index % 26) + str(index // 26 or "")
        queue = (
            None if capacity is None else checked_count(f'The capacity of "{name}"', capacity) - 1
        )
        nodes.append({"name": name, "service_rate": rate, "queue_capacity": queue})
    return nodes


def _even_routing(successors: Sequence[Sequence[int]]) -> list[list[float]]:
    return [[(node in row) / len(row) for node in range(len(successors))] for row in successors]
