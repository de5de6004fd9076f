"""The decorators that compile numerical kernels with numba, and the types of their arrays.

numba is imported only when a kernel first needs machine code. One kernel calls another by its
bare name, and not through a module.
"""

import dis
import sys
from collections.abc import Callable
from functools import cached_property, update_wrapper
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from deadlock_core import uncompiled

Function = TypeVar("Function", bound=Callable[..., Any])
Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
# numba reads the fields of a structured array as attributes, which numpy's types cannot express.
Records = Any
Record = Any
_KERNEL = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# A private option of numba, whose version is pinned. Without it, every call that passes a tuple of
# arrays counts references to each of them, which takes longer than the event being simulated.
_NO_REFERENCE_COUNTS = {"_nrt": False}
# The wrapper that would unpack a whole engine from Python takes far longer to compile than the
# function itself. Without one, a step is cached only as part of the kernels that call it.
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
    return cast(Function, _Kernel(function, **_KERNEL))


def lean_kernel(function: Function) -> Function:
    """Compile a function that creates no arrays, leaving out numba's reference counting."""
    return cast(Function, _Kernel(function, **_KERNEL, **_NO_REFERENCE_COUNTS))


def inline(function: Function) -> Function:
    """Compile a small function that creates no arrays into each kernel that calls it."""
    return cast(Function, _Kernel(function, forceinline=True, **_KERNEL, **_NO_REFERENCE_COUNTS))


def step(function: Function) -> Function:
    """Like `inline`, for a function that only compiled code may call. It compiles faster."""
    return cast(Function, _Kernel(function, forceinline=True, **_STEP))


def long_step(function: Function) -> Function:
    """A `step` that is too long, or too rarely called, to be worth copying into each caller."""
    return cast(Function, _Kernel(function, forceinline=False, **_STEP))


def dispatched(function: Function) -> Function:
    """Declare a step that each mechanism defines. Its first argument is a compiled network.

    Compiled code calls the step of the same name in the module that defines the network's `rules`.
    The choice is made while compiling, so no mechanism slows another down.
    """
    return cast(Function, _Dispatched(function, forceinline=True, **_STEP))


def may_run_uncompiled(kernel: Function) -> Function:
    """Let a kernel run as plain Python on small arrays, to spare the first answer a wait.

    Its work must be bounded by the size of its arrays.
    """
    cast(_Kernel, kernel).may_skip_compiler = True
    return kernel


class _Kernel:
    """A function that exists in two forms: `compiled`, and `plain` Python."""

    def __init__(self, function: Any, **options: object) -> None:
        update_wrapper(self, function)
        self._function, self._options = function, options
        self.may_skip_compiler = False

    def __call__(self, *arguments: Any) -> Any:
        if self.may_skip_compiler and uncompiled.is_worthwhile(arguments):
            return uncompiled.run(self.plain, arguments)
        result = self.compiled(*arguments)
        self.may_skip_compiler = False
        return result

    @cached_property
    def compiled(self) -> Any:
        from deadlock_core import jit

        return jit.dispatcher(self.calling("compiled"), self._options)

    @cached_property
    def plain(self) -> Any:
        return self.calling("plain")

    def calling(self, form: str) -> FunctionType:
        """A copy of the function that calls other kernels in one of their forms."""
        function = self._function
        names = function.__globals__.copy()
        for use in dis.get_instructions(function):
            if use.opname == "LOAD_GLOBAL" and isinstance(names.get(use.argval), _Kernel):
                names[use.argval] = getattr(names[use.argval], form)
        return FunctionType(function.__code__, names, None, function.__defaults__)


class _Dispatched(_Kernel):
    @cached_property
    def compiled(self) -> Any:
        from deadlock_core import jit

        def implementation(net: Any, *others: Any) -> Any:
            return self._of(net[net.fields.index("rules")].instance_class).calling("compiled")

        return jit.overloaded(self._function, implementation, self._options)

    @cached_property
    def plain(self) -> Any:
        return lambda net, *others: self._of(type(net.rules)).plain(net, *others)

    def _of(self, rules: type) -> _Kernel:
        return cast(_Kernel, getattr(sys.modules[rules.__module__], self._function.__name__))
