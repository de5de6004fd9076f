"""A node of a network, and the declaration of each of its fields."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from deadlock_core.model.delays import Delay, DischargeDelays
from deadlock_core.model.distributions import ServiceShape
from deadlock_core.model.fields import About, only_rates
from deadlock_core.model.pattern import Pattern, ReleasePattern
from deadlock_core.model.validation import Frozen
from deadlock_core.model.values import (
    MAX_NODES,
    SHARED,
    ArrivalVariation,
    Count,
    Flag,
    FrozenDict,
    Label,
    ListPlaces,
    Positive,
    PositiveCount,
    Rate,
    Share,
    Variation,
)


class Vacation(Frozen):
    """A repeating schedule: all of a node's servers work for `on_duty`, then rest `off_duty`.

    >>> Node(name="Shop", service_rate=2, vacation=Vacation(on_duty=8, off_duty=16)).name
    'Shop'
    """

    on_duty: Annotated[Positive, About("How long the servers work.", link="on", dimension="time")]
    off_duty: Annotated[Positive, About("How long they then rest.", link="off", dimension="time")]
    admit_to_servers: Annotated[
        Flag, About("Whether outside arrivals may take a free server while it is off duty.")
    ] = False


class Node(Frozen):
    """A station with parallel servers and one queue. `None` means unlimited.

    >>> Node(name="Desk", service_rate=2, servers=3, queue_capacity=5).capacity
    8
    """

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
            link="cv",
        ),
    ] = None
    waiting_list: Annotated[
        ListPlaces,
        About(
            "Places for outside arrivals who wait without a bed. Where it is given, even as 0, "
            "the queue is for transfers alone.",
            label="Waiting list",
            unlimited=True,
            version=2,
        ),
    ] = SHARED
    patience: Annotated[
        Positive | None,
        About(
            "The mean of an exponential time after which a patient on the list gives up.",
            label="Give up after",
            dimension="time",
            version=2,
        ),
    ] = None
    admit: Annotated[
        Literal["longest_waiting", "transfers_first"],
        About(
            "Whether a free bed goes to whoever asked first, or to a transfer before the list.",
            label="A free bed goes to",
            version=2,
        ),
    ] = "longest_waiting"
    overflow: Annotated[
        tuple[Label, ...],
        Field(max_length=MAX_NODES),
        About(
            "Other nodes, in order, whose free beds its patients may take.",
            label="When full, use beds on",
            version=2,
        ),
    ] = ()
    arrival_pattern: Annotated[
        Pattern | None,
        About(
            "Multiplies the arrival rate through time.",
            label="Admissions through time",
            version=2,
        ),
    ] = None
    servers_pattern: Annotated[
        Pattern | None,
        About(
            "The open beds through time, from 0 to all.",
            label="Open beds through time",
            version=2,
        ),
    ] = None
    release_pattern: Annotated[
        ReleasePattern | None,
        About(
            "1 or 0 through time. A stay that ends during a 0 lasts until the next 1.",
            label="When patients may leave",
            version=2,
        ),
    ] = None
    arrival_cv: Annotated[
        ArrivalVariation | None,
        About(
            "The coefficient of variation of the gaps between arrivals. Absent, they are Poisson.",
            label="Variability of admissions",
            link="acv",
            version=2,
        ),
    ] = None
    discharge_delays: Annotated[
        DischargeDelays,
        About(
            "Shares of those who leave the network from here who keep their bed for longer.",
            label="Discharge delays",
            version=2,
        ),
    ] = ()
    transfer_delays: Annotated[
        dict[Label, Delay],
        AfterValidator(FrozenDict),
        About(
            "By destination, the time for which a patient who is given the next bed holds both.",
            label="Transfer delays",
            version=2,
        ),
    ] = FrozenDict()
    bed_cost: Annotated[
        Rate | None,
        About(
            "The cost of one open bed per unit of time.",
            label="Cost of a bed",
            dimension="rate",
            changes_flow=False,
            chain_key=only_rates,
            version=2,
        ),
    ] = None

    @property
    def capacity(self) -> int | None:
        """The most customers that the node holds, c + n."""
        if self.servers is None or self.queue_capacity is None:
            return None
        return self.servers + self.queue_capacity

    @property
    def has_list(self) -> bool:
        """Whether outside arrivals wait on a list of their own, and never in the queue."""
        return self.waiting_list != SHARED

    @property
    def list_places(self) -> int | None:
        """The places on the waiting list: 0 if there is none, and None if it is unlimited."""
        return 0 if isinstance(self.waiting_list, str) else self.waiting_list

    @property
    def most_open(self) -> int | None:
        """The most servers that keep opening in the long run."""
        pattern = self.servers_pattern
        return self.servers if pattern is None else int(max(pattern.lasting_values))

    @property
    def mean_open(self) -> float | None:
        """The servers that are open on average in the long run."""
        return self.servers if self.servers_pattern is None else self.servers_pattern.mean

    @property
    def mean_arrival_rate(self) -> float:
        """The rate of arrivals from outside on average in the long run."""
        return self.arrival_rate * (self.arrival_pattern.mean if self.arrival_pattern else 1)
