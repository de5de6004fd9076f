"""The sliders of a node. Their keys and limits come from the model's table of fields.

Any number field of `Node` that declares a `link` key gets a slider, once a network or a link sets
it. This module only adds the papers' symbols and comfortable ranges for the fields that they use.
"""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from deadlock_core import Network, Node
from deadlock_core.model.distributions import SHAPES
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
NODE_PATHS = tuple(path for path in FIELDS if path != ROUTING)
VARIABILITY = ("service_cv", "arrival_cv")

# A label, in which {} stands for the node's number, and a line of help.
_WORDS = {
    "arrival_rate": ("Arrival rate Λ{}", "Arrivals from outside per unit of time."),
    "service_rate": ("Service rate μ{}", "Services per server per unit of time."),
    "servers": ("Servers c{}", "Customers who can be served at once."),
    "queue_capacity": ("Queue capacity n{}", "Places to wait. A full node turns arrivals away."),
    "willingness": ("Willingness β{}", "An arrival who finds m customers joins with chance β/m."),
    "service_cv": (
        "Service variability cv{}",
        "Standard deviation over mean. 1 is exponential; less is more regular.",
    ),
    "arrival_cv": (
        "Arrival variability ca{}",
        "The same for the gaps between arrivals. 1 is Poisson; more comes in bursts.",
    ),
    "vacation.on_duty": ("Time on duty s", "How long the servers work before each vacation."),
    "vacation.off_duty": (
        "Time off duty sᵥ",
        "How long each vacation lasts. Service resumes after it.",
    ),
}
_RATES = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, *decades(1, 50))
# Below 0.5 a time takes many phases, and its chain is no longer solved at once.
_VARIABILITIES = (*steps(0.5, 1, 0.1), 1.25, 1.5, 1.75, 2, 2.5, 3)
_SHARES = steps(0, 1, 0.05)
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


def route_key(source: int, target: int, nodes: int) -> str:
    """The key of a routing share, by the indices of its ends, in a network of so many `nodes`."""
    return f"{link_key(ROUTING, source)}{'_' * (nodes > 9)}{target + 1}"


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
    elif path in VARIABILITY:
        least, most, stops = _variability(base.nodes[index], path, value)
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
        or_zero=(least == SMALLEST and declared.default == 0) or path == "arrival_cv",
    )
    return Parameter(field, index, path, f"{base.names[index]}.{path}", logarithmic)


def route_parameters(base: Network, index: int, only: Container[str] | None) -> Iterator[Parameter]:
    """The shares that a node sends on, or `only` those with some keys: there may be 40,000."""
    source, many = base.names[index], len(base.nodes) > 9
    for target, (name, share) in enumerate(zip(base.names, base.routing[index], strict=True)):
        if not share:
            continue
        key = route_key(index, target, len(base.nodes))
        if only is not None and key not in only:
            continue
        symbol = f"r{subscript(index + 1)}{',' * many}{subscript(target + 1)}"
        where, what = (
            ("back", "queueing again") if target == index else (f"to {name}", f"going to {name}")
        )
        label, words = f"Share sent {where} {symbol}", f"After service, the chance of {what}."
        field = Number(key, label, share, 0, 1, _SHARES, help=words, row=str(index))
        yield Parameter(field, index, ROUTING, f"{source}.{ROUTING}.{name}")


def _variability(node: Node, path: str, value: float) -> tuple[float, float, tuple[float, ...]]:
    """The limits and the stops of a coefficient of variation, which depend on a service's shape."""
    shape = SHAPES[node.service_shape if path == "service_cv" else "coxian"]
    if shape.fixed_cv is not None:
        shape = SHAPES["coxian"]
    stops = _VARIABILITIES
    if shape.name != "coxian" or 0 < value < stops[0]:
        stops = (*steps(0.1, 0.4, 0.1), *stops)
    return shape.least_cv, shape.most_cv, tuple(stop for stop in stops if stop <= shape.most_cv)


@lru_cache(maxsize=1024)
def _around(value: float) -> tuple[float, ...]:
    """Stops from a fifth of a rate to five times it."""
    return decades(max(value / 5, SMALLEST), min(value * 5, LARGEST)) if value else (0, *_RATES)
