"""The decorators that compile numerical kernels with numba, and the types of their arrays."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from deadlock_core.kernel_cache import cache_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])
Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
# numba reads the fields of a structured array as attributes, which numpy's types cannot express.
Records = Any
Record = Any
# A private option of numba, whose version is pinned. Without it, every call that passes a tuple of
# arrays counts references to each of them, which takes longer than the event being simulated.
_NO_REFERENCE_COUNTS = {"_nrt": False}
_STEP = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    **_NO_REFERENCE_COUNTS,
}
index: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""Widens a short integer from an array, so that numba compiles its users for one type only."""


def kernel(function: Function) -> Function:
    """Compile a function that may create arrays. It runs without the interpreter lock."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """Compile a function that creates no arrays, leaving out numba's reference counting."""
    return _compile(function, **_NO_REFERENCE_COUNTS)


def inline(function: Function) -> Function:
    """Compile a small function that creates no arrays into each kernel that calls it."""
    return _compile(function, forceinline=True, **_NO_REFERENCE_COUNTS)


def step(function: Function) -> Function:
    """Like `inline`, for a function that only compiled code may call. It compiles faster."""
    return _compile_step(function, forceinline=True)


def long_step(function: Function) -> Function:
    """A `step` that is too long, or too rarely called, to be worth copying into each caller."""
    return _compile_step(function, forceinline=False)


def dispatched(function: Function) -> Function:
    """Declare a step that each mechanism defines. Its first argument is a compiled network.

    Compiled code calls the step of the same name in the module that defines the network's `rules`.
    The choice is made while compiling, so no mechanism slows another down.
    """

    def implementation(net: Any, *others: Any) -> Any:
        module = sys.modules[net[net.fields.index("rules")].instance_class.__module__]
        return getattr(module, function.__name__).py_func

    declare: Any = overload
    declare(function, strict=False, jit_options={"forceinline": True, **_STEP})(implementation)
    return function


def _compile_step(function: Function, *, forceinline: bool) -> Function:
    # The wrapper that would unpack a whole engine from Python takes far longer to compile than the
    # function itself. Without one, a step is cached only as part of the kernels that call it.
    compiler: Any = numba.njit
    compiled = compiler(forceinline=forceinline, **_STEP)(function)
    return cast(Function, compiled)


def _compile(function: Function, **options: bool) -> Function:
    compiler: Any = numba.njit
    compiled = compiler(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    cache_on_disk(compiled)
    return cast(Function, compiled)
