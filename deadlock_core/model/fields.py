"""The table of fields.

A field is declared once, on its model, as `Annotated[type with limits, About(...)] = default`.
`fields_of` lists those declarations. File formats, the editor, links, parameter names, the chain
cache's key and the refusals of methods all follow from that list.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo


def only_rates(value: object) -> None:
    """The `chain_key` of a field that changes a chain's rates, but never its states."""


@dataclass(frozen=True)
class About:
    """All that is declared of a field, beside its type and its default."""

    help: str
    label: str = ""
    """Its name in a planner's words, which heads its column in the editor."""
    headings: tuple[str, ...] = ()
    """Other headings that it may have in a spreadsheet."""
    cell: str = ""
    """The key of its cell in the editor's links, if that is not its name."""
    link: str = ""
    """The key of its slider in a link, before the node's number."""
    dimension: Literal["time", "rate"] | None = None
    """Whether it is a length of time or an amount per unit of time."""
    unlimited: bool = False
    """Whether None means unlimited. Otherwise it means absent."""
    version: int = 1
    """The first version of the network file that has it."""
    changes_flow: bool = True
    """False for a label, which every method honours by leaving it alone."""
    chain_key: Callable[[Any], Hashable] | None = None
    """What of its value decides which states a chain has. By default, all of it."""


@dataclass(frozen=True)
class Field:
    """One row of the table of fields."""

    name: str
    about: About
    required: bool
    default: Any
    kind: type
    """The outermost type: bool, int, float, str, tuple, dict or a model."""
    part: type[BaseModel] | None
    """The model that it is, or that it holds several of."""
    choices: tuple[str, ...]
    """The words that it may be, if it is one of a few."""
    least: float | None
    most: float | None


@cache
def fields_of(model: type[BaseModel]) -> Mapping[str, Field]:
    """The fields of a model such as `Node`, by name and in the order of the file."""
    return {name: _field(name, info) for name, info in model.model_fields.items()}


def in_use(value: BaseModel) -> Iterator[Field]:
    """The fields of a network or a node that are not at their default."""
    for name, field in fields_of(type(value)).items():
        if field.required or getattr(value, name) != field.default:
            yield field


def written(value: Any) -> Any:
    """A value as the network file holds it.

    Absent fields are left out, and so are those of later versions that are at their default.
    """
    if isinstance(value, BaseModel):
        return {
            name: written(inner)
            for name, field in fields_of(type(value)).items()
            if (inner := getattr(value, name)) is not None or field.about.unlimited
            if field.about.version == 1 or inner != field.default
        }
    if isinstance(value, Mapping):
        return {key: written(inner) for key, inner in value.items()}
    return [written(inner) for inner in value] if isinstance(value, tuple) else value


def chain_key(value: BaseModel) -> Hashable:
    """All of a network or a node that decides which states and transitions its chain has."""
    return tuple(
        key(getattr(value, name)) if (key := field.about.chain_key) else getattr(value, name)
        for name, field in fields_of(type(value)).items()
    )


def _field(name: str, info: FieldInfo) -> Field:
    types = list(_within(info.annotation))
    words = [inner for inner in types if isinstance(inner, str)]
    classes = [inner for inner in types if isinstance(inner, type)]
    kind = classes[0] if classes else str if words else int
    limits = [*info.metadata, *types] if kind in (int, float) else []

    def limit(*names: str) -> float | None:
        found = (getattr(inner, name, None) for inner in limits for name in names)
        return next((value for value in found if isinstance(value, int | float)), None)

    return Field(
        name=name,
        about=next((inner for inner in info.metadata if isinstance(inner, About)), About("")),
        required=info.is_required(),
        default=info.default,
        kind=kind,
        part=next((inner for inner in classes if issubclass(inner, BaseModel)), None),
        choices=tuple(words) if kind is str else (),
        least=limit("ge", "gt"),
        most=limit("le"),
    )


def _within(annotation: Any) -> Iterator[Any]:
    """The classes, literal values and constraints that make up an annotation, outermost first."""
    origin = get_origin(annotation)
    if isinstance(annotation, FieldInfo):
        yield from annotation.metadata
    elif origin in (tuple, dict):
        yield origin
    elif origin is None and annotation is not type(None):
        yield annotation
    for argument in get_args(annotation):
        yield from _within(argument)
