"""The kinds of value that a network holds, each with its limits."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from deadlock_core.model.distributions import MOST_CV

SMALLEST, LARGEST = 1e-150, 1e150
"""The range of the rates and times of a network."""
MAX_NODES = 200
MAX_PLACES = 1_000_000_000
ROUNDING = 5e-10
"""Shares that miss 1 by less than this count as adding up to 1."""


def as_whole(value: object) -> object:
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


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Rate = Annotated[Number, Field(ge=0), AfterValidator(_in_range)]
Positive = Annotated[Number, Field(gt=0), AfterValidator(_in_range)]
Share = Annotated[Number, Field(ge=0, le=1)]
Variation = Annotated[Number, Field(ge=0, le=MOST_CV)]
Count = Annotated[int, Field(strict=True, ge=0, le=MAX_PLACES), BeforeValidator(as_whole)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=MAX_PLACES), BeforeValidator(as_whole)]
Flag = Annotated[bool, Field(strict=True)]
Label = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
Routing = tuple[tuple[Share, ...], ...]
