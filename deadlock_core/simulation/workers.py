"""Where the calls of a long computation run: here, on threads, or on other machines."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

from deadlock_core.progress import each

Result = TypeVar("Result")
Shared = TypeVar("Shared")
Runner = Callable[[Sequence["partial[Any]"]], list[Any]]

_runner: ContextVar[Runner | None] = ContextVar("runner", default=None)


def run_calls(calls: Sequence["partial[Result]"]) -> list[Result]:
    """The results of independent calls: made here in turn, unless inside `running_calls_with`.

    Their functions must be importable by name, and must leave their arguments unchanged.
    """
    runner = _runner.get()
    return runner(calls) if runner else each(lambda call: call(), calls)


@contextmanager
def running_calls_with(runner: Runner) -> Iterator[None]:
    """Inside the block, hand the calls of `run_calls` to a function that makes them elsewhere."""
    token = _runner.set(runner)
    try:
        yield
    finally:
        _runner.reset(token)


@dataclass(frozen=True)
class Workers:
    """The choice never changes a result."""

    threads: int | None = None
    """For each piece. None is one for every core."""
    pieces: int = 1
    run: Runner = run_calls
    """Gives the results of some calls, in order. Their functions can be imported by name."""

    def call(self, function: Callable[..., Result], *arguments: object) -> Result:
        """The result of one call."""
        result: Result = self.run([partial(function, *arguments)])[0]
        return result

    def share_out(
        self, function: Callable[[Shared, int, int, int | None], Result], job: Shared, count: int
    ) -> list[Result]:
        """The results of `function(job, start, stop, threads)` for pieces that cover a count."""
        ends = sorted({count * piece // self.pieces for piece in range(self.pieces + 1)})
        return self.run([partial(function, job, *span, self.threads) for span in pairwise(ends)])
