"""Hands functions to numba. Importing this module imports numba, which takes a second."""

from collections.abc import Callable
from typing import Any, cast

import numba
from numba.core import event
from numba.extending import overload

from deadlock_core import uncompiled
from deadlock_core.kernel_cache import cache_on_disk


def dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """The function, compiled for each type of argument when that is first passed."""
    compiled = numba.njit(**options)(function)
    if not options.get("no_cpython_wrapper"):
        cache_on_disk(compiled)
    return compiled


def overloaded(function: Any, implementation: Callable[..., Any], options: dict[str, Any]) -> Any:
    """The function, which compiled code replaces by what `implementation` picks for its types."""
    overload(function, strict=False, jit_options=cast("Any", options))(implementation)
    return function


class _CompilerWatch(event.Listener):
    def on_start(self, event: Any) -> None:
        uncompiled.count_wait(1)

    def on_end(self, event: Any) -> None:
        uncompiled.count_wait(-1)


event.register("numba:compiler_lock", _CompilerWatch())
