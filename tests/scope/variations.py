"""Pairs of networks that differ in one field, for every row of the tables of the model.

A new field that is a number, a flag or a choice gets its pairs by itself. Any other needs a value
in `EXAMPLES`.
"""

from contextlib import suppress
from copy import deepcopy
from functools import cache, reduce
from operator import getitem
from typing import NamedTuple

from deadlock_core import Network, NetworkError
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.fields import Field, fields_of

_STEPS = [[0, 1], [0.5, 0]]
EXAMPLES = {
    "vacation": {"on_duty": 1, "off_duty": 0.5},
    "waiting_list": 2,
    "overflow": ["C"],
    "arrival_pattern": {"every": 2, "steps": _STEPS},
    "servers_pattern": {"every": 2, "steps": [[0, 2], [0.5, 1]]},
    "release_pattern": {"every": 2, "steps": _STEPS},
    "steps": [[0, 1], [1, 0]],
    "discharge_delays": [{"name": "Care home", "share": 0.5, "mean": 1}],
    "transfer_delays": {"B": {"mean": 0.5}},
    "groups": [{"name": "Urgent", "nodes": {"A": {"arrival_rate": 1, "service_rate": 1}}}],
    "time_unit": "day",
}
_AT_FIRST_NODE = {name: {"waiting_list": 2} for name in ("patience", "admit", "waits")}
"""What the first node must have for a field to matter."""
_VARIATION_OF = {"service_shape": "service_cv", "shape": "cv"}
_SHAPE_OF = {cv: shape for shape, cv in _VARIATION_OF.items()}


class Variation(NamedTuple):
    model: type
    field: Field
    value: object
    words: tuple[str, ...]
    """A refusal names the change if it has one of these: the field, its holders or its choice."""
    before: Network
    after: Network

    def __str__(self):
        choice = f"={self.value}" if self.field.choices else ""
        return f"{self.model.__name__}.{self.field.name}{choice}"


def models(model=Network):
    """`Network`, and every model that can be part of one."""
    parts = (field.part for field in fields_of(model).values() if field.part)
    return {model}.union(*map(models, parts))


@cache
def variations(network):
    """Each valid change of one field, at the first node or in the first part that has it."""
    found = _vary(Network, network.to_dict(), (), set())
    return [variation for variation in found if variation.before != variation.after]


def _vary(model, data, path, seen):
    seen.add(model)
    for name, field in fields_of(model).items():
        for value in _other_values(field, reduce(getitem, path, data), data):
            before, after = _pair(data, path, name, value)
            words = (name, *(step for step in path if isinstance(step, str) and step != "nodes"))
            words += (value,) * isinstance(value, str)
            with suppress(NetworkError):
                yield Variation(
                    model, field, value, words, *map(Network.from_dict, (before, after))
                )
        if field.part and field.part not in seen:
            holder = data if name in reduce(getitem, path, data) else after
            parts = reduce(getitem, (*path, name), holder)
            first = (
                () if field.kind is field.part else (0,) if field.kind is tuple else [*parts][:1]
            )
            yield from _vary(field.part, holder, (*path, name, *first), seen)


def _pair(data, path, name, value):
    before = deepcopy(data)
    before["nodes"][0] |= _AT_FIRST_NODE.get(name, {})
    if name in _SHAPE_OF:
        reduce(getitem, path, before)[_SHAPE_OF[name]] = "coxian"
    after = deepcopy(before)
    owner = reduce(getitem, path, after)
    owner[name] = deepcopy(value)
    if name in _VARIATION_OF and SHAPES[value].fixed_cv is None:
        owner[_VARIATION_OF[name]] = 0.5
    return before, after


def _other_values(field, owner, network):
    now = owner.get(field.name, field.default)
    if field.name == "nodes" and owner is not network:
        return [{"B": {"arrival_rate": 1}}]
    if field.name in ("version", "nodes"):
        return []
    if field.name in EXAMPLES:
        return [EXAMPLES[field.name]]
    if field.name == "routing":
        return [[row[1:] + row[:1] for row in network["routing"]]]
    if field.name == "start":
        return [[0] * (len(network["nodes"]) - 1) + [network.get("population", 2)]]
    if field.choices:
        return [word for word in field.choices if word != (now or "exponential")]
    if field.kind is bool:
        return [not now]
    if field.kind in (int, float):
        return [(now or 0) + 1 if field.kind is int else 1.5 * now if now else 0.5]
    if field.kind is str:
        return [f"{now or 'A name'} 2"]
    raise AssertionError(f'Add a value of "{field.name}" to EXAMPLES.')
