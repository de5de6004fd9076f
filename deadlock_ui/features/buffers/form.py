"""What an allocation is asked for, besides the network: its start, costs and limits."""

from typing import Any

from deadlock_core import Network
from deadlock_core.advice.placement import MOST_SPARE
from deadlock_core.model.values import MAX_PLACES
from deadlock_ui.framework.fields import Choice, Number, steps
from deadlock_ui.framework.link import Link

START = Choice(
    "from",
    "Start from",
    {"given": "These capacities", "scratch": "Scratch"},
    help="From scratch, every limited queue is taken away first.",
)

SPARE = Number(
    "spare",
    "Spare places",
    0,
    0,
    MOST_SPARE,
    steps(0, 20),
    whole=True,
    help="Beyond the fewest that are safe. They go where they raise the throughput most.",
)


def node_terms(number: int) -> tuple[Number, Number]:
    """The cost of a place at a node, and its limit."""
    return (
        Number(f"cost{number}", "Cost of a place", 1, 0.001, 1e6),
        Number(
            f"limit{number}",
            "Capacity limit",
            0,
            1,
            MAX_PLACES,
            whole=True,
            or_zero=True,
            help="0 is no limit.",
        ),
    )


def node_choice(network: Network) -> Choice:
    """Picks the node whose cost and limit are offered."""
    options = {str(number): name for number, name in enumerate(network.names, 1)}
    return Choice("node", "Cost and limit of", options, rebuilds=True)


def read_terms(link: Link, network: Network) -> dict[str, Any]:
    """The options of `allocate_buffers` in a link, leaving out those that change nothing."""
    costs, limits = {}, {}
    for number, name in enumerate(network.names, 1):
        cost, limit = node_terms(number)
        if cost.key in link.given and (price := link.number(cost)) != cost.default:
            costs[name] = price
        if limit.key in link.given and (most := link.whole(limit)):
            limits[name] = most
    terms = {"from_scratch": link.choice(START) == "scratch", "costs": costs, "limits": limits}
    return {key: value for key, value in terms.items() if value}
