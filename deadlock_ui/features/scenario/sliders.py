"""The sliders of a node. Their keys and limits come from the model's table of fields.

Any number field of `Node` that declares a `link` key gets a slider, once a network or a link sets
it. This module only adds the papers' symbols and comfortable ranges for the fields that they use.
"""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from deadlock_core import Network, Node
from deadlock_core.model.fields import Field, fields_of
from deadlock_core.model.values import LARGEST, SMALLEST
from deadlock_ui.framework.fields import Number, decades, steps
from deadlock_ui.framework.wording import subscript

ROUTING = "routing"
FIELDS: dict[str, Field] = {
    path: field
    for name, outer in fields_of(Node).items()
    for path, field in (
        {f"{name}.{inner.name}": inner for inner in fields_of(outer.part).values()}
        if outer.part
        else {name: outer}
    ).items()
    if field.about.link
} | {ROUTING: fields_of(Network)[ROUTING]}
"""The fields that have a key in links, by their path in a node, such as `vacation.on_duty`."""

# A label, in which {} stands for the node's number, and a line of help.
_WORDS = {
    "arrival_rate": ("Arrival rate Λ{}", "Arrivals from outside per unit of time."),
    "service_rate": ("Service rate μ{}", "Services per server per unit of time."),
    "servers": ("Servers c{}", "Customers who can be served at once."),
    "queue_capacity": ("Queue capacity n{}", "Places to wait. A full node turns arrivals away."),
    "willingness": ("Willingness β{}", "An arrival who finds m customers joins with chance β/m."),
    "vacation.on_duty": ("Time on duty s", "How long the servers work before each vacation."),
    "vacation.off_duty": (
        "Time off duty sᵥ",
        "How long each vacation lasts. Service resumes after it.",
    ),
}
_RATES = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, *decades(1, 50))
_TIMES = (0.5, *steps(1, 30))


@dataclass(frozen=True)
class Parameter:
    """A slider, and the value of the network that it sets."""

    field: Number
    node: int
    path: str
    """Its key in `FIELDS`."""
    name: str
    """Its name in the library, such as `A.servers`."""
    logarithmic: bool = False


class Ranges(NamedTuple):
    """Where the sliders of a preset's counts end, so that its chain is solved at once."""

    servers: int
    queue_capacity: int


def link_key(path: str, index: int) -> str:
    """The key of a node's field in a link: `mu2` for the `service_rate` of the node at index 1."""
    return f"{FIELDS[path].about.link}{index + 1}"


def node_parameter(
    base: Network, index: int, path: str, value: float, ranges: Ranges | None
) -> Parameter:
    """The slider of a node's field. Without `ranges`, its stops lie around its default `value`."""
    declared = FIELDS[path]
    about, whole, logarithmic = declared.about, declared.kind is int, False
    least, most = declared.least or 0, declared.most or LARGEST
    if whole:
        top = getattr(ranges, path, None)
        stops = steps(least, top) if top else steps(max(least, value - 10), value + 10)
    elif declared.most:
        stops = steps(least, most, (most - least) / 20)
    elif about.dimension == "time" and _TIMES[1] <= value <= _TIMES[-1]:
        least, stops = SMALLEST, _TIMES
    else:
        least, stops, logarithmic = SMALLEST, _RATES if ranges else _around(value), True
    label, words = _WORDS.get(path, (about.label or declared.name, about.help))
    field = Number(
        link_key(path, index),
        label.format(subscript(index + 1)),
        value,
        least,
        most,
        stops,
        whole,
        words,
        or_zero=least == SMALLEST and declared.default == 0,
    )
    return Parameter(field, index, path, f"{base.names[index]}.{path}", logarithmic)


def route_parameters(base: Network, index: int, only: Container[str] | None) -> Iterator[Parameter]:
    """The shares that a node sends on, or `only` those with some keys: there may be 40,000."""
    source, many = base.names[index], len(base.nodes) > 9
    for target, (name, share) in enumerate(zip(base.names, base.routing[index], strict=True)):
        key = f"{link_key(ROUTING, index)}{'_' * many}{target + 1}"
        if not share or (only is not None and key not in only):
            continue
        symbol = f"r{subscript(index + 1)}{',' * many}{subscript(target + 1)}"
        where, what = (
            ("back", "queueing again") if target == index else (f"to {name}", f"going to {name}")
        )
        label, words = f"Share sent {where} {symbol}", f"After service, the chance of {what}."
        field = Number(key, label, share, 0, 1, steps(0, 1, 0.05), help=words, row=str(index))
        yield Parameter(field, index, ROUTING, f"{source}.{ROUTING}.{name}")


def _around(value: float) -> tuple[float, ...]:
    """Stops from a fifth of a rate to five times it."""
    return decades(max(value / 5, SMALLEST), min(value * 5, LARGEST)) if value else (0, *_RATES)
