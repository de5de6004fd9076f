"""The cache of compiled kernels on disk.

numba's own cache will not do. It notices an edit to a kernel's file but not to the functions and
constants that it imports, it runs machine code whose bytes have changed, and it raises when it
cannot write. numba has no public way to replace it, so this module uses private names, marked
below. That is why `requirements.txt` pins numba to one minor version.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize

_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def cache_folder() -> Path:
    """The private folder for whatever can be computed again: `DEADLOCK_CACHE_DIR` or the user's.

    It may be read-only, or not exist and be impossible to make.
    """
    folder = Path(os.devnull, "no home")
    with suppress(OSError, RuntimeError):
        if chosen := os.environ.get("DEADLOCK_CACHE_DIR"):
            folder = Path(chosen)
        elif (usual := platformdirs.user_cache_path("deadlock-explorer")).is_absolute():
            folder = usual
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def cache_on_disk(dispatcher: Any) -> None:
    """Make a function compiled by numba keep its machine code in the cache folder."""
    dispatcher._cache = _KernelCache(dispatcher.py_func)  # private


class _KernelCache(caching.NullCache):
    """One file for each signature of a function: a checksum, and then the compiled code.

    A file that is missing, damaged or cannot be written only costs a compilation.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            content = self._path(sig, target_context).read_bytes()
        except OSError:
            return None
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(code).digest() != checksum:
            return None
        target_context.refresh()
        result: Any = compiler.CompileResult
        return result._rebuild(target_context, *pickle.loads(code))  # private

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return
        code = serialize.dumps(cres._reduce())  # private
        with suppress(OSError):
            path = self._path(sig, cres.target_context)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(hashlib.sha256(code).digest() + code)

    def _path(self, signature: Any, context: Any) -> Path:
        tuples = list(_named_tuples(signature))
        modules = [sys.modules[name] for name in sorted({kind.__module__ for kind in tuples})]
        key = (
            list(_description(self._function, modules, set())),
            [(kind.__module__, kind._fields) for kind in tuples],
            str(signature),
            context.codegen().magic_tuple(),  # the processor
            (sys.version, numba.__version__, np.__version__),
        )
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        return cache_folder() / "kernels" / f"{self._function.__name__}-{digest[:24]}"


def _named_tuples(types: Any) -> Iterator[Any]:
    for member in types:
        if hasattr(member, "instance_class"):
            yield member.instance_class
            yield from _named_tuples(member)


def _names_in(code: CodeType) -> Iterator[str]:
    """The globals and the attributes that some code mentions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _description(value: Any, modules: list[ModuleType], seen: set[Any]) -> Iterator[object]:
    """All that the machine code of a value depends on: its bytecode, and whatever that uses.

    `modules` define the kernel's arguments, and may hold the `dispatched` steps that it calls.
    """
    value = getattr(value, "compiled", value)
    if hasattr(value, "py_func"):
        yield sorted(value.targetoptions.items())
        value = value.py_func
    if isinstance(value, FunctionType) and value.__module__.partition(".")[0] != "numpy":
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            for part in _parts(value, modules):
                yield from _description(part, modules, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        for constant in value.co_consts:
            yield from _description(constant, modules, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, ModuleType) or callable(value):
        yield value.__name__, getattr(value, "_fields", None)
    else:
        yield value


def _parts(function: FunctionType, modules: list[ModuleType]) -> Iterator[Any]:
    code, names = function.__code__, list(_names_in(function.__code__))
    yield code.replace(co_consts=code.co_consts[bool(function.__doc__) :])
    yield from function.__defaults__ or ()
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    yield from (getattr(module, function.__name__, None) for module in modules)
    for used in (function.__globals__[name] for name in names if name in function.__globals__):
        yield used
        if isinstance(used, ModuleType) and used.__name__.startswith(f"{__package__}."):
            yield from (getattr(used, name, None) for name in names)
