"""The figures that planners use, for one network or for two side by side."""

from dataclasses import dataclass, field, replace

from deadlock_core.advice.pairing import naming_errors, paired_totals
from deadlock_core.advice.sampling import Totals
from deadlock_core.advice.work import AdviceMethod, Work, require_arrivals
from deadlock_core.errors import DeadlockError
from deadlock_core.markov.long_run import QUICK_STATES
from deadlock_core.model.network import Network
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.long_run import NodeMeasures, Swap


@dataclass(frozen=True)
class Figures:
    """The long run of a whole network, or the change in it. Rates are per unit of time."""

    blocked_beds: Estimate
    """The mean number of customers who have finished and cannot move on."""
    turned_away: Estimate
    """The share of all outside arrivals that is lost."""
    turned_away_rate: Estimate
    swap_rate: Estimate
    time_in_network: Estimate | None = None
    """From entering to leaving. None if some customers never leave."""
    simulated_time: float | None = None
    """The time measured, over all runs. None if the figures are exact."""
    note: str | None = None
    """Whatever a reader must know to trust the figures."""
    nodes: tuple[NodeMeasures, ...] = field(default=(), repr=False)
    """Each node's part, from the same solution or runs. A change has none."""


@dataclass(frozen=True)
class Comparison:
    """Two networks, and the `change` from the first to the second."""

    baseline: Figures
    what_if: Figures
    change: Figures


def network_figures(
    network: Network,
    *,
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> Figures:
    """Blocked beds, customers turned away, swaps and the time in an open network, in the long run.

    Args:
        network: An open network.
        swap: When blocked customers swap places: at each "deadlock", or as each "loop" closes.
        method: "exact" solves the Markov chain, and "simulate" simulates. "auto" solves the chain
            if it is small, and otherwise simulates.
        seed: Fixes the random numbers of a simulation.
        effort: Scales the length of a simulation. Four times as much halves its intervals.

    Raises:
        UnsupportedError: The network has no arrivals, or has a field that `method` cannot honour.
        UnstableError: An unlimited queue grows without end.
        TooLargeError: The chain is too large for "exact", or the network too slow to simulate.

    >>> from deadlock_core import Network, Node
    >>> ward = Node(name="Ward", arrival_rate=1, service_rate=1, servers=2)
    >>> round(network_figures(Network(nodes=[ward], routing=[[0]])).turned_away.value, 9)
    0.2
    """
    require_arrivals(network)
    (totals,) = paired_totals(
        {"": network}, Work(swap, method, seed, effort, QUICK_STATES)
    ).values()
    return figures_of(totals)


def compare_networks(
    baseline: Network,
    what_if: Network,
    *,
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> Comparison:
    """The long-run figures of two open networks, and the change from the first to the second.

    Each is exact if its chain is small. If neither is, they are simulated on common random numbers,
    and the interval of each change comes from the differences between paired runs.

    Args:
        baseline: The network as it is.
        what_if: The changed network, in the same unit of time. It may have other nodes.
        swap, method, seed, effort: As for `network_figures`.

    Raises:
        DeadlockError: The units of time differ, or `network_figures` refuses either network. The
            message says which.

    >>> from deadlock_core import presets
    >>> network = presets.two_node()
    >>> compare_networks(network, network.with_value("B.servers", 3)).change.turned_away.value < 0
    True
    """
    work = Work(swap, method, seed, effort, QUICK_STATES)
    if len({baseline.time_unit, what_if.time_unit} - {None}) > 1:
        raise DeadlockError(
            f'The time_unit is "{baseline.time_unit}" in the baseline and "{what_if.time_unit}" '
            "in the what-if. Give both in the same one."
        )
    networks = {"In the baseline": baseline, "In the what-if": _aligned(what_if, baseline)}
    for label, network in networks.items():
        with naming_errors(label):
            require_arrivals(network)
    before, after = paired_totals(networks, work).values()
    nodes = {node.name: node for node in after.nodes}
    after = replace(after, nodes=tuple(nodes[name] for name in what_if.names))
    return Comparison(figures_of(before), figures_of(after), change_of(before, after))


def figures_of(totals: Totals) -> Figures:
    """The figures of one network, each with its interval."""
    estimates = {name: sample.estimate() for name, sample in totals.samples.items()}
    estimates["turned_away"] = totals.samples["turned_away"].estimate(most=1.0)
    return Figures(
        **estimates, simulated_time=totals.simulated_time, note=totals.note, nodes=totals.nodes
    )


def change_of(before: Totals, after: Totals) -> Figures:
    """`after` minus `before`, for each figure that both have."""
    changes = {
        name: sample.minus(before.samples[name])
        for name, sample in after.samples.items()
        if name in before.samples
    }
    time = after.simulated_time or before.simulated_time
    return Figures(**changes, simulated_time=time, note=after.note or before.note, nodes=())


def _aligned(network: Network, model: Network) -> Network:
    """The network with its nodes in the order of `model`, so that both get the same random numbers.

    Random streams belong to a node's position, not to its name.
    """
    spare = [index for index, name in enumerate(network.names) if name not in model.names]
    order = []
    for name in model.names:
        if name in network.names:
            order.append(network.names.index(name))
        elif spare:
            order.append(spare.pop(0))
    order += spare
    moved = {
        "nodes": [network.nodes[index] for index in order],
        "routing": [[network.routing[i][j] for j in order] for i in order],
        "start": network.start and [network.start[index] for index in order],
    }
    return Network(**dict(network) | moved)
