"""The arrays of a hospital: its units and groups, and a record for every patient in it."""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Integers, Records, step
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.lines import ENTRY_FIELDS, NOBODY, new_entry, new_lines
from deadlock_core.rules.state import NODE_STATE_FIELDS, State, new_state, reset

STAYING, DELAYED, BLOCKED, QUEUED, LISTED = range(5)
ADMITTED, MOVED, LOST, BAULKED, GAVE_UP, SHIFT = range(5, 11)
"""The kinds of effect. A patient's status is the latest that befell it: one of the first five
while it is in the hospital. ADMITTED ends a wait, MOVED leaves a bed, and SHIFT is of no patient.
"""
QUEUE, LIST = 1, 2
"""The lines of a node, after the line of those who are blocked toward it."""

UNIT = np.dtype(
    [
        ("queue_places", np.int64),
        ("list_places", np.int64),
        ("first_host", np.int64),  # where its overflow nodes lie in `hosts`
        ("end_host", np.int64),
        ("has_list", np.bool_),
        ("transfers_first", np.bool_),
    ],
    align=True,
)
GROUP = np.dtype([("rank", np.int32), ("waits", np.bool_)], align=True)
_UNIT_STATE_FIELDS = [
    *NODE_STATE_FIELDS,
    ("open", np.int64),
    ("occupied", np.int64),  # the rest of its customers are in the queue
    ("reserved", np.int64),
    ("delayed", np.int64),
    ("listed", np.int64),
    ("requests", np.int64),  # how many have asked it for a bed
]
_PATIENT_FIELDS = [
    *ENTRY_FIELDS,
    ("group", np.int32),  # 0 is no group
    ("status", np.int32),
    ("wanted", np.int32),  # the node last asked, whose stay the patient has
    ("bed", np.int32),  # the node of the bed held, or NOBODY
    ("next_bed", np.int32),  # the node of the bed reserved during a transfer delay
    ("delay", np.int32),  # for the simulator: the distribution of a discharge delay
    ("request", np.int64),  # its number among those who have asked that node
    ("timer", np.int64),  # for the simulator: the event at which it gives up, or NOBODY
    ("seed", np.uint64),  # for the simulator: the source of the patient's own random numbers
]
EFFECT = np.dtype([(name, np.int32) for name in ("kind", "patient", "node", "route")])
_EFFECTS_PER_PATIENT = 6


class Hospital(NamedTuple):
    """What the rules of `hospital.py` need beside the nodes and the routes."""

    units: Records
    hosts: Integers
    groups: Records
    transfer_delays: Integers  # for each route, the number of its delay, or NOBODY
    closes_for_good: bool  # whether some node's beds will never all be open again


def new_hospital_state(net: CompiledNetwork, room: int) -> State:
    """An empty state that can hold `room` patients."""
    size, ranks = len(net.nodes), int(net.rules.groups["rank"].max()) + 1
    return new_state(net, 0)._replace(
        nodes=np.zeros(size, np.dtype(_UNIT_STATE_FIELDS, align=True)),
        lines=new_lines(3 * size, room, ranks, _PATIENT_FIELDS),
        effects=np.zeros(_EFFECTS_PER_PATIENT * (room + 1), EFFECT),
    )


@step
def empty_hospital(net: CompiledNetwork, state: State) -> None:
    """Send everybody home, and open every bed."""
    reset(net, state)
    for node in range(len(net.nodes)):
        here = state.nodes[node]
        here.customers = here.occupied = here.reserved = here.delayed = here.listed = 0
        here.open = here.most_open = net.nodes[node].servers


@step
def new_patient(net: CompiledNetwork, state: State, group: int) -> int:
    """The record of somebody who has yet to ask for a bed. The lines must not be exhausted."""
    patient = new_entry(state.lines)
    record = state.lines.entries[patient]
    record.group, record.rank = group, net.rules.groups[group].rank
    record.bed = record.timer = NOBODY
    return patient


@step
def line_of(state: State, kind: int, node: int) -> int:
    """The number of a node's QUEUE or LIST."""
    return kind * len(state.nodes) + node


@step
def has_free_bed(state: State, node: int) -> bool:
    """Whether fewer of a node's beds are in use than are open."""
    here = state.nodes[node]
    free: bool = here.occupied + here.reserved < here.open
    return free


@step
def note(state: State, kind: int, patient: int, node: int) -> None:
    """Add to `state.effects` that something befell a patient at a node."""
    effect = state.effects[state.outcome[0].effects]
    effect.kind, effect.patient, effect.node, effect.route = kind, patient, node, NOBODY
    state.outcome[0].effects += 1
    if patient != NOBODY:
        state.lines.entries[patient].status = kind
        effect.route = state.lines.entries[patient].route
