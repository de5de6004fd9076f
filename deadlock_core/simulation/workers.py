"""Where the calls of a long computation run: here, on threads, or on other machines."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

Result = TypeVar("Result")
Shared = TypeVar("Shared")


def _here(calls: Sequence["partial[Any]"]) -> list[Any]:
    return [call() for call in calls]


@dataclass(frozen=True)
class Workers:
    """The choice never changes a result."""

    threads: int | None = None
    """For each piece. None is one for every core."""
    pieces: int = 1
    run: Callable[[Sequence["partial[Any]"]], list[Any]] = _here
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
