"""What went into a plan: as a table, and as the changes from baseline to what-if."""

from collections.abc import Iterator

from dash.development.base_component import Component

from deadlock_core import Network, Node
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.fields import fields_of
from deadlock_core.model.routing import exit_share
from deadlock_ui.framework.parts import table
from deadlock_ui.framework.wording import units

_DESCRIBED = (
    "servers",
    "arrival_rate",
    "service_rate",
    "queue_capacity",
    "service_shape",
    "service_cv",
)


def inputs_table(label: str, network: Network) -> Component:
    """A row for each unit."""
    described = [_described(network, node) for node in network.nodes]
    rows = [
        [node.name, *fields.values(), _destinations(network, index)]
        for index, (node, fields) in enumerate(zip(network.nodes, described, strict=True))
    ]
    return table(label, ["Unit", *map(str.capitalize, described[0]), "Then"], rows)


def changes(baseline: Network, what_if: Network) -> list[str]:
    """A line for each thing that differs. Units are matched by name."""
    lines = [f"{name} is removed" for name in baseline.names if name not in what_if.names]
    for index, name in enumerate(what_if.names):
        if name in baseline.names:
            found = _unit_changes(baseline, baseline.names.index(name), what_if, index)
            lines += [f"{name}: {change}" for change in found]
        else:
            lines.append(f"{name} is added")
    if _differ(baseline, what_if, apart_from=("nodes", "routing")):
        lines.append("Settings kept from a file differ")
    return lines


def _unit_changes(baseline: Network, old: int, what_if: Network, new: int) -> Iterator[str]:
    first, second = baseline.nodes[old], what_if.nodes[new]
    before = _described(baseline, first) | _routes(baseline, old)
    after = _described(what_if, second) | _routes(what_if, new)
    for what in before | after:
        if before.get(what) != after.get(what):
            yield f"{what} {before.get(what, '0%')} → {after.get(what, '0%')}"
    if _differ(first, second, apart_from=_DESCRIBED):
        yield "settings kept from a file differ"


def _differ(one: Network | Node, other: Network | Node, apart_from: tuple[str, ...]) -> bool:
    """Whether any other field that bears on the results differs, so that none goes unmentioned."""
    return any(
        getattr(one, name) != getattr(other, name)
        for name, field in fields_of(type(one)).items()
        if field.about.changes_flow and name not in apart_from
    )


def _described(network: Network, node: Node) -> dict[str, str]:
    variability = "" if node.service_cv is None else f", {node.service_cv:g}"
    return {
        "beds": _count(node.servers),
        f"admissions per {network.time_unit}": f"{node.arrival_rate:.5g}",
        f"mean stay in {units(network.time_unit)}": f"{1 / node.service_rate:.5g}",
        "waiting places": _count(node.queue_capacity),
        "how stays vary": SHAPES[node.service_shape].label + variability,
    }


def _count(count: int | None) -> str:
    return "unlimited" if count is None else f"{count:,}"


def _shares(network: Network, index: int) -> dict[str, str]:
    pairs = zip(network.names, network.routing[index], strict=True)
    return {name: f"{100 * share:.5g}%" for name, share in pairs if share}


def _routes(network: Network, index: int) -> dict[str, str]:
    return {f"share to {name}": share for name, share in _shares(network, index).items()}


def _destinations(network: Network, index: int) -> str:
    routes = [f"{share} to {name}" for name, share in _shares(network, index).items()]
    return ", ".join([*routes, f"{100 * exit_share(network.routing[index]):.5g}% home"])
