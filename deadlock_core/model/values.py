"""The kinds of value that a network holds, each with its limits."""

from typing import Annotated, Any, Literal, NoReturn, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from deadlock_core.model.distributions import LEAST_CV, MOST_CV

SMALLEST, LARGEST = 1e-150, 1e150
"""The range of the rates and times of a network."""
MAX_NODES = 200
MAX_PLACES = 1_000_000_000
MAX_GROUPS = 50
MAX_DELAYS = 50
MAX_STEPS = 10_000
ROUNDING = 5e-10
"""Shares that miss 1 by less than this count as adding up to 1."""
SHARED: Literal["shared"] = "shared"
"""The `waiting_list` of a node that has none: outside arrivals then share its queue."""

Key = TypeVar("Key")
Value = TypeVar("Value")


class FrozenDict(dict[Key, Value]):
    """A dictionary that cannot be changed, and so can be hashed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def _refuse(self, *arguments: Any, **named: Any) -> NoReturn:
        raise TypeError("This mapping cannot be changed.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse


def _whole(value: object) -> object:
    """Let 3.0, and numpy's integers, stand for 3."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return (
        value.__index__() if hasattr(value, "__index__") and not isinstance(value, bool) else value
    )


def _in_range(value: float) -> float:
    if value and not SMALLEST <= value <= LARGEST:
        raise ValueError("must lie between 1e-150 and 1e150")
    return value


def _printable(text: str) -> str:
    if any(ord(character) < 32 or character in "\ufffe\uffff" for character in text):
        raise ValueError("must not hold line breaks or other control characters")
    return text


def _regular_or_varied(cv: float) -> float:
    if 0 < cv < LEAST_CV:
        raise ValueError(f"must be 0, or at least {LEAST_CV:g}")
    return cv


def _list_places(value: object) -> object:
    places = _whole(value)
    if places in (None, SHARED) or (type(places) is int and 0 <= places <= MAX_PLACES):
        return places
    raise ValueError(f"must be a whole number from 0 to {MAX_PLACES:,}, or null for no limit")


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Rate = Annotated[Number, Field(ge=0), AfterValidator(_in_range)]
Positive = Annotated[Number, Field(gt=0), AfterValidator(_in_range)]
Share = Annotated[Number, Field(ge=0, le=1)]
Variation = Annotated[Number, Field(ge=0, le=MOST_CV)]
ArrivalVariation = Annotated[Variation, AfterValidator(_regular_or_varied)]
Count = Annotated[int, Field(strict=True, ge=0, le=MAX_PLACES), BeforeValidator(_whole)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=MAX_PLACES), BeforeValidator(_whole)]
ListPlaces = Annotated[Count | Literal["shared"] | None, PlainValidator(_list_places)]
Flag = Annotated[bool, Field(strict=True)]
Label = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
Routing = tuple[tuple[Share, ...], ...]
