"""Results as plain data, and the comparison of a live result with such a record."""

import dataclasses
import inspect
import json
import math
from collections.abc import Mapping
from pathlib import Path

from pydantic import BaseModel

DATA = Path(__file__).parent / "data"
PROSE = {"reason", "note"}
"""Attributes that hold sentences, which may be reworded."""


def recorded(name):
    return json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))


def attributes(kind):
    """The names of the public fields and properties of a class."""
    if issubclass(kind, BaseModel):
        fields = list(kind.model_fields)
    elif dataclasses.is_dataclass(kind):
        fields = [field.name for field in dataclasses.fields(kind)]
    else:
        fields = list(getattr(kind, "_fields", ()))
    properties = inspect.getmembers(kind, lambda member: isinstance(member, property))
    names = fields + [name for name, _ in properties]
    return [name for name in names if not name.startswith(("_", "model_"))]


def plain(value):
    """A result as JSON data, to 12 figures and without its prose."""
    if isinstance(value, float):
        return float(f"{value:.12g}")
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(part) for key, part in value.items() if key not in PROSE}
    if names := attributes(type(value)):
        return plain({name: getattr(value, name) for name in names})
    return [plain(part) for part in value]


def differences(old, new, tolerance, path="result"):
    """Yield a line for each place where a live value lacks or contradicts what was recorded."""
    if isinstance(old, dict) and new is not None:
        parts = {str(key): part for key, part in new.items()} if isinstance(new, Mapping) else None
        for key, part in old.items():
            if parts is None and hasattr(new, key):
                yield from differences(part, getattr(new, key), tolerance, f"{path}.{key}")
            elif key in (parts or ()):
                yield from differences(part, parts[key], tolerance, f"{path}[{key!r}]")
            else:
                yield f"{path} has lost {key!r}"
    elif isinstance(old, list) and hasattr(new, "__len__") and len(old) == len(new):
        for index, (before, after) in enumerate(zip(old, new, strict=True)):
            yield from differences(before, after, tolerance, f"{path}[{index}]")
    elif isinstance(old, float) and isinstance(new, float | int):
        # Rounding may leave a trace of what should be 0. Tiny values are otherwise held in full.
        if not math.isclose(old, new, rel_tol=tolerance, abs_tol=0 if old and new else 1e-13):
            yield f"{path} was {old!r} and is {new!r}"
    elif old != new:
        yield f"{path} was {old!r} and is {new!r}"
