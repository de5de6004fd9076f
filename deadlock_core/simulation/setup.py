"""Prepares a network for simulation, and makes the engines that run it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from deadlock_core.compiled import Records
from deadlock_core.errors import TooLargeError
from deadlock_core.model.calendar import CycleParts
from deadlock_core.model.distributions import SHAPES, fit
from deadlock_core.model.features import HOSPITAL_FIELDS, Scope, is_hospital
from deadlock_core.model.mechanisms import BAS, MECHANISMS_WITH_RULES
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.rules.before_service import undefined_at
from deadlock_core.rules.compiler import compile_hospital, compile_network
from deadlock_core.rules.hospital_state import new_hospital_state
from deadlock_core.rules.state import new_state
from deadlock_core.simulation.candidates import Candidates, list_candidates, new_round
from deadlock_core.simulation.durations import DURATION
from deadlock_core.simulation.engine import CLOCK, UNDEFINED, Engine
from deadlock_core.simulation.event_list import ENTRY
from deadlock_core.simulation.hospital import Timetable
from deadlock_core.simulation.rate_table import new_rate_table, route_aliases
from deadlock_core.simulation.statistics import Statistics, new_statistics, no_statistics
from deadlock_core.simulation.streams import STREAM
from deadlock_core.simulation.timetable import compile_timetable

SIMULATION_SCOPE = Scope(
    MECHANISMS_WITH_RULES,
    SHAPES,
    ("willingness", "vacation", *HOSPITAL_FIELDS),
    "the simulator",
)
_GILLESPIE_SCOPE = Scope((BAS,), fields=("willingness",))
FIRST_ROOM = 2**12
MAX_ROOM = 2**18
"""The most customers on servers at once or, in a hospital, in it and on its lists."""
_ROUTES_FOR_THE_PRICE_OF_ONE = 60


def event_cost(network: Network) -> int:
    """What an event costs, so that a budget of events takes about as long on any network.

    The unit is an event after service. Before service, each event looks at every node and route.
    """
    if network.mechanism.after_service:
        return 1
    routes = sum(share > 0 for row in network.routing for share in row)
    return max(1, (len(network.nodes) + routes) // _ROUTES_FOR_THE_PRICE_OF_ONE)


class Setup:
    """What all runs of one network share.

    Only the `kept` nodes are simulated, unless it is a hospital. Without a `swap` policy a run
    ends at deadlock. `by_patient` runs it by the rules of a hospital, if it is open and under BAS.
    Measured runs that are `paired` with another network's keep to the event list, whose random
    numbers serve the same purposes in both.
    """

    def __init__(
        self,
        network: Network,
        *,
        kept: frozenset[int] | None = None,
        swap: str | None = None,
        by_patient: bool = False,
        paired: bool = True,
    ) -> None:
        SIMULATION_SCOPE.require(network)
        self.network = network
        open_under_bas = network.population is None and network.mechanism == BAS
        if (by_patient and open_under_bas) or is_hospital(network):
            self.net = compile_hospital(network, swap)
            self.timetable: Timetable | None = compile_timetable(network, self.net)
        else:
            self.net, self.timetable = compile_network(network, kept, swap), None
        self._services = np.array([_service(node) for node in network.nodes], DURATION)
        self._paired = paired
        self.is_memoryless = self.timetable is None and not _GILLESPIE_SCOPE.objection(network)

    @cached_property
    def _aliases(self) -> Records:
        return route_aliases(self.net)

    @cached_property
    def _candidates(self) -> Candidates:
        return list_candidates(self.net, self.network.population)

    def engine(self, room: int = FIRST_ROOM) -> Engine:
        """An engine that follows an event list, with room for so many customers. See MAX_ROOM."""
        net, size = self.net, len(self.net.nodes)
        if self.timetable is None:
            room = min(room, sum(net.nodes["servers"].tolist()) + 1)
            state, entries, streams = new_state(net, room), room, 2 * size + 1
        else:
            places = net.nodes["capacity"].tolist() + net.rules.units["list_places"].tolist()
            room, timers = min(room, sum(places) + 1), len(self.timetable.timers)
            # Cancelled entries are dropped when they pass half of the event list.
            state, entries = new_hospital_state(net, room), 3 * room + 2 * timers + 100
            streams = len(self.timetable.sources) + 1
        return Engine(
            net=net,
            state=state,
            services=self._services,
            arrival_rates=np.cumsum(net.nodes["arrival_rate"]),
            serving=np.zeros(size, np.int64) if self.timetable is None else None,
            events=np.zeros(entries, ENTRY),
            rates=None,
            ahead=None,
            suspended=None if self.network.mechanism.after_service else np.zeros(room, ENTRY),
            hospital=self.timetable
            and self.timetable._replace(timers=self.timetable.timers.copy()),
            streams=np.zeros(streams, STREAM),
            clock=np.zeros(1, CLOCK),
            statistics=no_statistics(),
        )

    def fastest_engine(self, room: int = FIRST_ROOM) -> Engine:
        """As `engine`, but by Gillespie's direct method if nothing in the network has a memory."""
        engine = self.engine(room)
        if not self.is_memoryless:
            return engine
        unused: dict[str, Any] = {"serving": None, "events": None, "statistics": None}
        rates = new_rate_table(self.net, self._aliases)
        return engine._replace(rates=rates, streams=np.zeros(1, STREAM), **unused)

    def measured_engine(
        self, room: int = FIRST_ROOM, waits: Sequence[float] = (), cycle: CycleParts | None = None
    ) -> Engine:
        """An engine with statistics: of waits over these times, and through a cycle."""
        engine = self.engine(room) if self._paired else self.fastest_engine(room)
        engine = engine._replace(statistics=self.statistics(waits, cycle))
        if engine.rates is not None:
            return engine._replace(ahead=new_round(self._candidates, len(self.net.nodes)))
        if cycle is None:
            return engine
        return engine._replace(hospital=engine.hospital._replace(part_length=cycle.part_length))

    def statistics(
        self, waits: Sequence[float] = (), cycle: CycleParts | None = None
    ) -> Statistics:
        """The totals of a run that has not begun."""
        groups = 0 if self.timetable is None else len(self.timetable.visits)
        parts = 0 if cycle is None else cycle.parts
        return new_statistics(self.net, self.network.population, waits, groups, parts)

    def more_room(self, engine: Engine, room: int) -> int:
        """The room with which to start again, after a run has had too little."""
        if room < MAX_ROOM:
            return 4 * room
        nodes = engine.state.nodes
        if self.timetable is None:
            name = self.network.names[int(self.net.nodes["servers"].argmax())]
            where, remedy = "customers are on servers", f'Give "{name}" fewer servers'
        else:
            name = self.network.names[int((nodes["customers"] + nodes["listed"]).argmax())]
            where = "patients are in the network or on its waiting lists"
            remedy = f'Most are at "{name}": limit its waiting_list or its queue, or add beds'
        raise TooLargeError(
            f"More than {MAX_ROOM:,} {where} at once, which is too many to simulate. {remedy}."
        )

    def require_defined(self, engine: Engine) -> None:
        """Refuse a network whose run has come to a state in which its mechanism is undefined."""
        if engine.clock["status"][0] == UNDEFINED:
            raise undefined_at(self.network.names[engine.state.outcome["undefined_at"][0]])


def events_per_call(engine: Engine) -> int:
    """How many events take a moment. Compiled code then returns, to be watched or stopped."""
    if engine.suspended is None:
        return 200_000
    nodes, routes = len(engine.net.nodes), len(engine.net.routes)
    return max(10, 2_000_000 // (10 + len(engine.events) + nodes * (nodes + routes) // 8 + routes))


def _service(node: Node) -> tuple[float, ...]:
    schedule = (node.vacation.on_duty, node.vacation.off_duty) if node.vacation else (0.0, 0.0)
    return *fit(node.service_shape, 1 / node.service_rate, node.service_cv), *schedule
