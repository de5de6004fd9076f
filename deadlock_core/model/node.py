"""A node of a network, and the declaration of each of its fields."""

from typing import Annotated

from deadlock_core.model.distributions import ServiceShape
from deadlock_core.model.fields import About, only_rates
from deadlock_core.model.validation import Frozen
from deadlock_core.model.values import (
    Count,
    Flag,
    Label,
    Positive,
    PositiveCount,
    Rate,
    Share,
    Variation,
)


class Vacation(Frozen):
    """A repeating schedule: all of a node's servers work for `on_duty`, then rest `off_duty`."""

    on_duty: Annotated[Positive, About("How long the servers work.", link="on", dimension="time")]
    off_duty: Annotated[Positive, About("How long they then rest.", link="off", dimension="time")]
    admit_to_servers: Annotated[
        Flag, About("Whether outside arrivals may take a free server while it is off duty.")
    ] = False


class Node(Frozen):
    """A station with parallel servers and one queue. `None` means unlimited."""

    name: Annotated[
        Label,
        About(
            "A name that no other node has.",
            label="Unit",
            headings=("unit", "node", "ward", "unit name", "node name", "ward name"),
            changes_flow=False,
        ),
    ]
    arrival_rate: Annotated[
        Rate,
        About(
            "Λ, the rate of arrivals from outside.",
            label="Admissions",
            headings=("arrivals", "admissions"),
            cell="arrivals",
            link="lambda",
            dimension="rate",
            chain_key=bool,
        ),
    ] = 0.0
    service_rate: Annotated[
        Positive,
        About(
            "μ, the rate of one server: 1 over the mean stay.",
            cell="rate",
            link="mu",
            dimension="rate",
            chain_key=only_rates,
        ),
    ]
    servers: Annotated[
        PositiveCount | None,
        About("c, the servers or beds.", "Beds", ("beds",), link="c", unlimited=True),
    ] = 1
    queue_capacity: Annotated[
        Count | None,
        About(
            "n, the places in the queue. The node holds c + n.",
            label="Waiting places",
            headings=("waiting places",),
            cell="places",
            link="n",
            unlimited=True,
        ),
    ] = 0
    willingness: Annotated[
        Share | None,
        About(
            "β: an outside arrival that finds m > 0 customers joins with probability β/m.",
            link="beta",
            chain_key=lambda willingness: willingness == 0,
        ),
    ] = None
    vacation: Annotated[
        Vacation | None, About("A schedule on which all servers rest.", chain_key=only_rates)
    ] = None
    service_shape: Annotated[
        ServiceShape,
        About(
            "The distribution of service times. Their mean stays 1/μ.",
            label="How stays vary",
            headings=("how stays vary",),
            cell="shape",
        ),
    ] = "exponential"
    service_cv: Annotated[
        Variation | None,
        About(
            "The standard deviation of service times divided by their mean.",
            label="Variability",
            headings=("variability",),
            cell="cv",
        ),
    ] = None

    @property
    def capacity(self) -> int | None:
        """The most customers that the node holds, c + n."""
        if self.servers is None or self.queue_capacity is None:
            return None
        return self.servers + self.queue_capacity
