"""Notes under cells: what follows from a hospital's entries and might otherwise surprise."""

from collections.abc import Iterator

from deadlock_core import Network, Node
from deadlock_core.model.routing import destinations, exit_share
from deadlock_ui.editor.columns import per
from deadlock_ui.editor.draft import Draft
from deadlock_ui.framework.wording import counted


def notes_on(network: Network, draft: Draft) -> dict[str, str]:
    """The notes on the network that a draft describes, by place."""
    notes: dict[str, str] = {}
    onward = destinations(network)
    receiving = set().union(*onward)
    for index, (node, row) in enumerate(zip(network.nodes, draft.nodes, strict=True)):
        found = dict(_on_node(network, node))
        if node.queue_capacity != 0 and index in receiving:
            places = node.queue_capacity
            who = "Patients" if places is None else f"Up to {counted(places, 'patient')}"
            found["name"] = (
                f"{who} from other units give up their old bed to wait for this one, and so block "
                "nothing. Change this under “Where people wait”."
            )
        for number, delay in enumerate(row.lists.get("transfer_delays", ())):
            if delay.to not in onward[index]:
                found[f"transfer_delays.{number}.to"] = (
                    "No route leads there, so this does nothing."
                )
        notes |= {f"{index}.{key}": note for key, note in found.items()}
    return notes


def _on_node(network: Network, node: Node) -> Iterator[tuple[str, str]]:
    each = per(network.time_unit or "day")
    grouped = sum(g.nodes[node.name].arrival_rate for g in network.groups if node.name in g.nodes)
    if grouped:
        yield "arrivals", f"and {grouped:.4g} in groups"
    if node.arrival_pattern and node.arrival_rate:
        yield "arrival_pattern", f"In the long run, {node.mean_arrival_rate:.4g} {each} on average."
    elif node.arrival_pattern and not grouped:
        yield "arrival_pattern", "Nobody comes here from outside, so this does nothing."
    if node.servers_pattern:
        yield (
            "servers_pattern",
            f"In the long run, {node.mean_open:.4g} of {node.servers:,} are open on average, and "
            f"{node.most_open:,} at most.",
        )
    if node.patience and node.list_places == 0:
        yield "patience", "The unit has no waiting list, so nobody gives up."
    if node.discharge_delays:
        rest = exit_share(tuple(delay.share for delay in node.discharge_delays))
        yield "discharge_delays", f"{100 * rest:.6g}% of those who go home leave without delay."
