"""A step function of time, such as arrivals through a week or open beds through a winter."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from deadlock_core.model.fields import About
from deadlock_core.model.validation import Frozen
from deadlock_core.model.values import MAX_STEPS, Positive, Rate


class Pattern(Frozen):
    """A value that changes in steps: `Pattern(every=7, steps=[(0, 1), (5, 0)])` is 0 at weekends.

    Without `every`, the last value holds for good.

    >>> Pattern(every=7, steps=[(0, 1), (5, 0)]).values
    (1.0, 0.0)
    """

    every: Annotated[
        Positive | None, About("The period with which the steps repeat.", dimension="time")
    ] = None
    steps: Annotated[
        tuple[tuple[Rate, Rate], ...],
        Field(min_length=1, max_length=MAX_STEPS),
        About("Pairs of a time, from 0 upward, and the value from then on."),
    ]

    if TYPE_CHECKING:  # Lists will do for tuples.

        def __init__(self, /, **fields: Any) -> None: ...

    @property
    def values(self) -> tuple[float, ...]:
        """The value of each step."""
        return tuple(value for _, value in self.steps)

    @property
    def lasting_values(self) -> tuple[float, ...]:
        """The values that keep coming: all of them if the pattern repeats, and else the last."""
        return self.values if self.every else self.values[-1:]

    @property
    def mean(self) -> float:
        """The average value in the long run."""
        if self.every is None:
            return self.steps[-1][1]
        spans = pairwise((*self.steps, (self.every, 0.0)))
        return math.fsum((end - start) * value for (start, value), (end, _) in spans) / self.every

    def area_until(self, time: float) -> float:
        """The area under the pattern from 0 to a time.

        :meta private:
        """
        periods, rest = divmod(time, self.every) if self.every else (0, time)
        spans = pairwise((*self.steps, (math.inf, 0.0)))
        part = (max(0.0, min(end, rest) - start) * value for (start, value), (end, _) in spans)
        return periods * (self.every or 0) * self.mean + math.fsum(part)

    @model_validator(mode="after")
    def _check(self) -> Self:
        times = [time for time, _ in self.steps]
        if times[0] != 0:
            raise ValueError("must have its first step at time 0")
        if any(later <= earlier for earlier, later in pairwise(times)):
            raise ValueError("must have its steps in order of time, no two at once")
        if self.every is not None and times[-1] >= self.every:
            raise ValueError(f"repeats every {self.every:g}, so every step must start before then")
        return self


def _releases(pattern: Pattern) -> Pattern:
    if not set(pattern.values) <= {0, 1}:
        raise ValueError("must have only the values 1 (patients may leave) and 0 (they may not)")
    if not any(pattern.lasting_values):
        raise ValueError("must not stay at 0 for good, or no stay would ever end")
    return pattern


ReleasePattern = Annotated[Pattern, AfterValidator(_releases)]
