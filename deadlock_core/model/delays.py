"""Time for which a patient keeps a bed after the stay is over."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from deadlock_core.model.distributions import SHAPES, ServiceShape
from deadlock_core.model.fields import About
from deadlock_core.model.validation import Frozen
from deadlock_core.model.values import MAX_DELAYS, ROUNDING, Label, Rate, Share, Variation


class Delay(Frozen):
    """A random length of time, whose `shape` and `cv` are read as a service's are."""

    mean: Annotated[Rate, About("Its mean length.", dimension="time")]
    shape: Annotated[ServiceShape, About("Its distribution.")] = "exponential"
    cv: Annotated[Variation | None, About("Its standard deviation divided by its mean.")] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problem := SHAPES[self.shape].objection(self.cv):
            raise ValueError(f'has a "cv" that does not fit: the shape {self.shape} {problem}')
        return self


class DischargeDelay(Delay):
    """A delay for a share of those who leave the network from a node."""

    name: Annotated[Label, About("What they wait for, such as a care home.", changes_flow=False)]
    share: Annotated[Share, About("The share of those who leave that have this delay.")]


def _shares_fit(delays: tuple[DischargeDelay, ...]) -> tuple[DischargeDelay, ...]:
    total = sum(delay.share for delay in delays)
    if total > 1 + ROUNDING:
        raise ValueError(f"must have shares that add up to at most 1, not {total:.12g}")
    return delays


DischargeDelays = Annotated[
    tuple[DischargeDelay, ...], Field(max_length=MAX_DELAYS), AfterValidator(_shares_fit)
]
