"""The base of the models, whose errors name the place, the cause and the way out."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, ValidationError

from deadlock_core.errors import Location, NetworkError
from deadlock_core.model.fields import fields_of
from deadlock_core.spelling import suggestion

_DEMANDS = {
    "greater_than": "must be more than {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than_equal": "must be at most {le:,.0f}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "string_too_long": "must have at most {max_length} characters",
    "tuple_type": "must be a list",
    "model_type": "must be an object with named fields",
    "dict_type": "must be an object with the names of nodes as its keys",
    "literal_error": "must be {expected}",
    "value_error": "{error}",
}


class _Explaining(type(BaseModel)):  # type: ignore[misc]
    """Explains errors when a model is called, but not when it is built as part of another."""

    def __call__(cls, /, **fields: Any) -> Any:
        try:
            return super().__call__(**fields)
        except ValidationError as error:
            raise _explain(error, fields, cls) from None


if TYPE_CHECKING:  # Type checkers keep the signature that pydantic gives each model.
    Frozen = BaseModel
else:

    class Frozen(BaseModel, metaclass=_Explaining):
        """Immutable, hashable, and valid once it exists. A bad field raises `NetworkError`."""

        model_config = ConfigDict(frozen=True, extra="forbid")


def _explain(error: ValidationError, fields: Mapping[str, Any], root: Any) -> NetworkError:
    """The most useful of the findings about `fields`, as a NetworkError."""
    # A later version explains any unknown field, and a misspelt field explains a missing one.
    finding = min(
        error.errors(),
        key=lambda found: (found["loc"] != ("version",), found["type"] != "extra_forbidden"),
    )
    kind, location, context = finding["type"], finding["loc"], finding.get("ctx", {})
    if isinstance(context.get("error"), NetworkError):
        return NetworkError(str(context["error"]), context["error"].location)
    model, given = error.title.lower(), reprlib.repr(finding["input"])
    place = _describe(location, fields) if model == "network" else _describe_part(model, location)
    if kind == "extra_forbidden":
        where = _describe(location[:-1], fields) if model == "network" else f"The {model}"
        unknown = str(location[-1])[:50]
        advice = suggestion(unknown, fields_of(_owner(root, location)))
        message = f'{where} has an unknown field "{unknown}". {advice}'
    elif location == ("version",) and not isinstance(finding["input"], int):
        message = f"The version must be the number 1 or 2, without quotes; it is {given}."
    elif location == ("version",):
        message = f"The file is of version {given}, and this release reads versions 1 and 2."
    elif kind == "missing":
        message = f"{place} is missing."
    elif location == ("nodes",) and kind == "too_short":
        message = "A network needs at least one node."
    elif location in (("nodes",), ("groups",)) and kind == "too_long":
        message = f"A network can have at most {context['max_length']} {location[0]}."
    elif kind == "too_short":
        message = f"{place} must not be empty."
    elif kind == "too_long":
        message = f"{place} can have at most {context['max_length']:,} entries."
    else:
        demand = _DEMANDS[kind].format(**context) if kind in _DEMANDS else "is not valid"
        whole = kind == "value_error" and not isinstance(finding["input"], str | int | float)
        message = f"{place} {demand}." if whole else f"{place} {demand}; it is {given}."
    return NetworkError(message, location)


def _owner(model: type[BaseModel], location: Location) -> type[BaseModel]:
    """The model that holds the field at the end of a path."""
    steps = iter(location[:-1])
    for name in steps:
        field = fields_of(model)[str(name)]
        model = field.part or model
        if field.kind in (tuple, dict):
            next(steps, None)
    return model


def _describe_part(model: str, location: Location) -> str:
    return f"The {model}'s {_path(location)}" if location else f"The {model}"


def _path(location: Iterable[str | int]) -> str:
    """`steps.3`, in which entries are counted from 1."""
    return ".".join(str(step + 1) if isinstance(step, int) else step[:60] for step in location)


def _describe(location: Location, fields: Mapping[str, Any]) -> str:
    match location:
        case ("nodes", index):
            return f"Node {_named(index, fields)}"
        case ("nodes", index, *path):
            return f"The {_path(path)} of node {_named(index, fields)}"
        case ("groups", index):
            return f"Group {_named(index, fields, 'groups')}"
        case ("groups", index, "nodes", name):
            return f'Group {_named(index, fields, "groups")} at "{name!s:.60}"'
        case ("groups", index, "nodes", name, *path):
            return f'The {_path(path)} of group {_named(index, fields, "groups")} at "{name!s:.60}"'
        case ("groups", index, *path):
            return f"The {_path(path)} of group {_named(index, fields, 'groups')}"
        case ("routing", source):
            return f"Routing from node {_named(source, fields)}"
        case ("routing", source, target):
            return f"Routing from node {_named(source, fields)} to {_named(target, fields)}"
        case ("start", index):
            return f"The start of node {_named(index, fields)}"
    return f'The field "{location[0]}"' if location else "The network"


def _named(index: Any, fields: Mapping[str, Any], among: str = "nodes") -> str:
    """The name of a node, or of a group, in quotes or, failing that, its number."""
    try:
        node = fields[among][index]
        name = node["name"] if isinstance(node, Mapping) else node.name
    except (LookupError, TypeError, AttributeError):
        name = None
    usable = isinstance(name, str) and name.isprintable() and name.strip()
    return f'"{name[:60]}"' if usable and name else str(index + 1)
