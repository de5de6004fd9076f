"""What the editor shows, and in which words: a hospital planner's, or those of queueing theory.

A column follows from its field's declaration. This file only places columns and rewords them.
A field of a node that it does not place appears under the planner's last topic, "More".
"""

from dataclasses import replace
from typing import Any

from deadlock_core import Network, Node
from deadlock_core.model.delays import Delay, DischargeDelay
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.fields import fields_of
from deadlock_core.model.groups import Group, GroupAtNode
from deadlock_core.model.mechanisms import MECHANISMS
from deadlock_core.model.values import MAX_DELAYS, MAX_GROUPS, SMALLEST
from deadlock_ui.editor.columns import Column, Table, Topic, Vocabulary, column, has_cell
from deadlock_ui.editor.patterns import READY

TIME_UNITS = ("minute", "hour", "day", "week", "month", "year")
_NETWORK, _NODE = fields_of(Network), fields_of(Node)
_AS_AT_UNIT = "As at the unit"


def _node(name: str, **changes: Any) -> Column:
    return column(_NODE[name], **changes)


def _delay_columns(model: type[Delay], **first: dict[str, Any]) -> tuple[Column, ...]:
    words = first | {
        "mean": {"label": "Mean delay, {units}", "new": "1"},
        "shape": {"label": "How delays vary"},
        "cv": {"label": "Variability", "shape": "shape", "placeholder": "1"},
    }
    fields = fields_of(model)
    return tuple(column(fields[name], **words.get(name, {})) for name in words | dict(fields))


_FIRST = (
    _node("name"),
    _node("servers", new="10"),
    _node("arrival_rate", new="0", placeholder="0"),
    _node(
        "service_rate",
        key="stay",
        kind="stay",
        label="Mean stay, {units}",
        dimension="time",
        new="1",
    ),
    Column(
        "full",
        "newcomers",
        "If it is full, new patients",
        "question",
        {"away": "Are turned away", "list": "Wait for a bed", "area": "Use its waiting area"},
    ),
    _node("service_shape", new=_NODE["service_shape"].default),
    _node("service_cv", shape="service_shape", placeholder="1"),
)
_DISCHARGE_DELAYS = Table(
    "discharge_delays",
    "discharge delay",
    columns=_delay_columns(
        DischargeDelay,
        name={"label": "Waiting for", "new": "Care home"},
        share={"label": "Of those leaving, %", "new": "10"},
    ),
    add="Discharge delay",
    most=MAX_DELAYS,
)
_WAITING = Topic(
    "Where people wait",
    "A patient who waits in their old bed blocks it. One who moves to a waiting area frees it, so "
    "choose that only where it really happens. New patients who wait for a bed, at home or at the "
    "door, are on the unit's waiting list and hold no bed.",
    (
        Column(
            "transfers",
            "transfers",
            "Patients from other units wait",
            "question",
            {
                "bed": "In their old bed, blocking it",
                "home": "At home, freeing their bed",
                "area": "In a waiting area, freeing it",
            },
        ),
        _node(
            "queue_capacity",
            label="Places in the waiting area",
            new="0",
            when=("transfers", "area"),
        ),
        replace(
            _FIRST[4],
            key="newcomers",
            options=dict(_FIRST[4].options) | {"list": "Wait at home or at the door"},
        ),
        _node("waiting_list", label="Places on the list", when=("newcomers", "list")),
        _node("patience", placeholder="never", least=SMALLEST, when=("newcomers", "list")),
        _node("admit", when=("newcomers", "list")),
    ),
)
_WEEK = Topic(
    "The week",
    "Admissions are a percentage of those in the table. Open beds may be “all”, 24, 80% or -6 (six "
    "closed). While patients may not leave, they go neither home nor to another unit. Time "
    "starts on a Monday at 00:00.",
    (
        _node("arrival_pattern", options=READY["share"]),
        _node("servers_pattern", values="beds", options=READY["beds"]),
        _node("release_pattern", values="flag", options=READY["flag"]),
    ),
)
_OVERFLOW = Topic(
    "Overflow to other units",
    "A patient who finds a unit full takes a free bed on the first of these units that has one, "
    "and has the same stay there. They are not moved back.",
    tables=(
        Table("overflow", "unit", "nodes", add="Unit to use", target=_NODE["overflow"].about.label),
    ),
)
_DELAYS = Topic(
    "Discharge and transfer delays",
    "In a discharge delay, a patient who is fit to leave keeps their bed, such as while a care "
    "home is found. In a transfer delay, the next bed is reserved and the patient holds both, such "
    "as while transport is arranged. Leave both out of the mean stay.",
    tables=(
        _DISCHARGE_DELAYS,
        Table(
            "transfer_delays",
            "transfer delay",
            "rows by node",
            _delay_columns(Delay),
            add="Transfer delay",
            target="Transfer to",
        ),
    ),
)
_TODAY = Topic(
    "Patients here today",
    "The weeks ahead start from these patients, each at the start of a stay. They fill the beds, "
    "then the waiting area, then the waiting list.",
    (Column("start", "start", "Patients today", "count", placeholder="0", least=0),),
)
_COSTS = Topic(
    "Costs",
    "The cost of keeping one bed open, in any currency. It changes no flow of patients.",
    (_node("bed_cost"),),
)
_PLACED = {c.field: c for c in (*_FIRST, *_WAITING.columns, *_WEEK.columns, *_COSTS.columns)}
_REWORDED: dict[str, dict[str, Any]] = {
    "willingness": {
        "help": "A new patient who finds m others there stays with this chance over m."
    },
    "arrival_cv": {"placeholder": "1", "help": "1 is at random, and 0 is evenly spaced."},
}


def _others(placed: set[str]) -> tuple[Column, ...]:
    fields = (field for name, field in _NODE.items() if name not in placed and has_cell(field))
    return tuple(column(field, **_REWORDED.get(field.name, {})) for field in fields)


def _group_column(name: str) -> Column:
    """The node's column of a field, as a group's own value, which may be left empty."""
    field = fields_of(GroupAtNode)[name]
    usual = _PLACED.get(name) or column(field)
    if field.default is not None:
        return usual
    options = {"": _AS_AT_UNIT, **usual.options} if usual.options else {}
    if usual.kind == "pattern":
        constant = "0 = yes" if usual.values == "flag" else "0 = 100%"
        options |= {"": _AS_AT_UNIT, constant: usual.options[""]}
    blank = {"new": "", "needed": False, "placeholder": _AS_AT_UNIT.lower()}
    return replace(usual, **blank, options=options, folded=usual.kind != "stay")  # type: ignore[arg-type]


_GROUP_WORDS: dict[str, dict[str, Any]] = {
    "priority": {"placeholder": "0"},
    "waits": {
        "label": "If a unit is full, they",
        "options": {"": "Wait, if it has a list", "no": "Are turned away or cancelled"},
    },
}
_GROUPS = Topic(
    "Groups of patients",
    "Such as urgent and planned. A group's admissions come on top of those in the table, which "
    "have priority 0. Whoever has the higher priority gets a free bed first.",
    network_table=Table(
        "groups",
        "group",
        columns=tuple(
            column(field, **_GROUP_WORDS.get(name, {}))
            for name, field in fields_of(Group).items()
            if has_cell(field)
        ),
        tables=(
            Table(
                "nodes",
                "unit",
                "rows by node",
                tuple(_group_column(n) for n, f in fields_of(GroupAtNode).items() if has_cell(f)),
                (replace(_DISCHARGE_DELAYS, inherits=True),),
                add="Admissions or stays at a unit",
                target="At",
            ),
            Table("routing", "routes", "routing", add="Routes of its own", target="After"),
        ),
        add="Add a group",
        most=MAX_GROUPS,
    ),
)
_MORE = _others(set(_PLACED))

PLANNER = Vocabulary(
    noun="unit",
    closed=False,
    settings=(
        column(_NETWORK["name"]),
        column(
            _NETWORK["time_unit"],
            kind="choice",
            options={unit: f"{unit}s" for unit in TIME_UNITS} | {"": "not stated"},
        ),
    ),
    columns=_FIRST,
    routes="Then",
    help="Cells take “3 hours”, “40 a week” and “85%”, and beds may be “unlimited”. Admissions are "
    "the patients who ask for a bed from outside. A stay ends when the patient is ready to move "
    "on: leave out any wait for the next bed. Variability is the standard deviation of stays "
    "divided by their mean.",
    topics=(
        *(_WAITING, _WEEK, _DELAYS, _OVERFLOW, _GROUPS, _TODAY, _COSTS),
        Topic("More", " ".join(f"{c.heading(None)}: {c.help}" for c in _MORE), _MORE),
    ),
)

CLOSED = Vocabulary(
    noun="node",
    closed=True,
    settings=(
        column(_NETWORK["name"], label="Name"),
        column(_NETWORK["population"], needed=True),
        column(
            _NETWORK["blocking"],
            new=_NETWORK["blocking"].default,
            options={name: name for name in MECHANISMS},
        ),
    ),
    columns=(
        _node("name", label="Node"),
        _node("servers", label="Servers", new="1"),
        _node(
            "queue_capacity",
            key="capacity",
            kind="capacity",
            label="Capacity",
            new="2",
            needed=True,
        ),
        _node("service_rate", label="Service rate", new="1", least=SMALLEST),
        _node(
            "service_shape",
            label="Service times",
            new=_NODE["service_shape"].default,
            options={name: name.capitalize() for name in SHAPES},
        ),
        _node(
            "service_cv", label="Coefficient of variation", shape="service_shape", placeholder="1"
        ),
    ),
    routes="Routing",
    help="A node's capacity counts its servers, and either may be “unlimited”. The routing from "
    "each node adds up to 1; fractions such as 1/3 are exact.",
)

OPEN = Vocabulary(
    noun="node",
    closed=False,
    settings=(CLOSED.settings[0], PLANNER.settings[1], CLOSED.settings[2]),
    columns=(
        CLOSED.columns[0],
        _node("arrival_rate", label="Arrival rate", new="0", placeholder="0"),
        CLOSED.columns[3],
        CLOSED.columns[1],
        _node("queue_capacity", label="Queue places", new="0", placeholder="0"),
        *CLOSED.columns[4:],
    ),
    routes="Routing",
    help="Servers and queues may be “unlimited”. Whatever a node does not send on leaves the "
    "network. Baulking and vacations are added beside the sliders.",
)
