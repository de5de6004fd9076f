"""The cache of compiled kernels on disk.

numba's own cache will not do. It notices an edit to a kernel's file but not to the files that it
imports, it runs machine code whose bytes have changed, and it raises when it cannot write. numba
has no public way to replace it, so this module uses three private names, marked below. That is why
`requirements.txt` pins numba to one minor version.
"""

import hashlib
import inspect
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from deadlock_core((?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def cache_folder() -> Path:
    """The private folder for whatever can be computed again: `DEADLOCK_CACHE_DIR` or the user's."""
    folder = Path(
        os.environ.get("DEADLOCK_CACHE_DIR") or platformdirs.user_cache_dir("deadlock-explorer")
    )
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="deadlock-explorer-"))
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
        function = self._function
        key = (
            _source_hash(Path(function.__code__.co_filename)),
            [_source_hash(module) for module in _defining_modules(signature)],
            function.__code__.co_firstlineno,
            str(signature),
            context.codegen().magic_tuple(),  # the processor
            (sys.version, numba.__version__, np.__version__),
        )
        name = f"{function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}"
        return cache_folder() / "kernels" / name


def _defining_modules(types: Any) -> Iterator[Path]:
    """The files that define the named tuples among some types. They may hold `dispatched` steps."""
    for member in types:
        if hasattr(member, "instance_class"):
            yield Path(inspect.getfile(member.instance_class))
            yield from _defining_modules(member)


@cache
def _source_hash(module: Path) -> str:
    """A hash of a module and of all that it imports from this package, directly or not."""
    found, waiting = {module}, [module]
    while waiting:
        new = _imported(waiting.pop()) - found
        found |= new
        waiting += new
    return hashlib.sha256("".join(sorted(map(_source, found))).encode()).hexdigest()


@cache
def _imported(module: Path) -> frozenset[Path]:
    """The files that a module names in its imports from this package."""
    places = []
    for dotted, names in _IMPORT.findall(_source(module)):
        place = _PACKAGE.joinpath(*dotted.split("."))
        places += [place, *(place / name for name in re.findall(r"\w+", names) if place.is_dir())]
    files = (file for place in places for file in (place.with_suffix(".py"), place / "__init__.py"))
    return frozenset(file for file in files if file.is_file())


@cache
def _source(module: Path) -> str:
    return module.read_text(encoding="utf-8")
