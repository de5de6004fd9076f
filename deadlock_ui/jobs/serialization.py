"""Serializes jobs' arguments and results, as pickles that may hold nothing but data.

An ordinary pickle can name any function, which is then called as the pickle is read.
"""

import io
import pickle
import zlib
from dataclasses import is_dataclass
from enum import Enum
from typing import Any

import numpy as np
from pydantic import BaseModel

_PLAIN_DATA = {
    ("builtins", "range"),
    ("collections", "Counter"),
    ("fractions", "Fraction"),
    ("numpy", "dtype"),
    (__name__, "_array"),
    (__name__, "_scalar"),
}
_PACKAGES = ("deadlock_core.", "deadlock_ui.")


def pack(value: object) -> bytes:
    """The bytes for a value, with the checksum that compression brings."""
    _DataWriter(buffer := io.BytesIO(), 5).dump(value)
    return zlib.compress(buffer.getvalue(), 1)


def unpack(packed: bytes) -> Any:
    """The value in some bytes. Raises if they are damaged, or name anything but data."""
    return _DataReader(io.BytesIO(zlib.decompress(packed))).load()


class _DataWriter(pickle.Pickler):
    """Writes arrays in a form of its own, since numpy's pickles name its private functions."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return _array, (value.tobytes(), value.dtype, value.shape)
        if isinstance(value, np.generic):
            return _scalar, (value.tobytes(), value.dtype)
        return NotImplemented


def _array(content: bytes, dtype: np.dtype[Any], shape: tuple[int, ...]) -> Any:
    return np.frombuffer(content, dtype).reshape(shape).copy()


def _scalar(content: bytes, dtype: np.dtype[Any]) -> Any:
    return _array(content, dtype, ())[()]


class _DataReader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in _PLAIN_DATA:
            return super().find_class(module, name)
        if module.startswith(_PACKAGES) and "__" not in module and name.isidentifier():
            found = super().find_class(module, name)
            if isinstance(found, type) and found.__module__ == module and _holds_data(found):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is not one of this project's kinds of data.")


def _holds_data(kind: type) -> bool:
    return is_dataclass(kind) or issubclass(kind, BaseModel | tuple | dict | Enum | Exception)
