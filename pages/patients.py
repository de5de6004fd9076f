"""Watch patients move: a simulated week of the planner's hospital, bed by bed."""

from dash import html

from deadlock_core import Network
from deadlock_core.model.groups import customer_classes
from deadlock_ui.editor.patterns import DAYS
from deadlock_ui.features.patients.jobs import simulate_stretch
from deadlock_ui.features.patients.link import planner_address, read_hospital
from deadlock_ui.framework.colours import node_colour
from deadlock_ui.framework.controls import choice_control, widget
from deadlock_ui.framework.fields import SEED, Choice
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import register_page
from deadlock_ui.framework.panel import panel
from deadlock_ui.framework.parts import Children, notice, provenance
from deadlock_ui.framework.wording import counted
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import long

_DAY = Choice("day", "Start watching on", {day[:3].lower(): day for day in DAYS})
_SWAP = Choice(
    "swap",
    "Staff swap patients who wait for each other's beds",
    {"loop": "At once", "deadlock": "Only at gridlock"},
)


@register_page(
    __name__,
    "/patients",
    name="Patients",
    order=4,
    heading="Watch patients move",
    lead="Each square is a bed. A patient who is ready to move on keeps theirs while the next unit "
    "is full.",
    listed=False,
)
def patients(link: Link) -> Children:
    read_hospital(link)
    link.whole(SEED)
    link.choice(_SWAP)
    back = html.A(
        "Open this hospital in the planner", href=planner_address(link), className="button"
    )
    return [
        wards(520),
        html.Div([choice_control(link, _DAY, "menu"), back], className="row fields watch-settings"),
    ]


@panel("patients-wards", "Simulating the weeks before")
def wards(link: Link) -> Children:
    network, weekday = read_hospital(link), list(_DAY.options).index(link.choice(_DAY))
    at_once = link.choice(_SWAP) == "loop"
    stretch = ask(
        long(
            simulate_stretch, network, weekday, link.whole(SEED), "loop" if at_once else "deadlock"
        )
    )
    units = [
        {"name": node.name, "colour": node_colour(index), "unlimited": node.servers is None}
        for index, node in enumerate(network.nodes)
    ]
    spec = stretch.steps | {"units": units, "title": network.name, "days": DAYS}
    overrun = stretch.overrun_by and notice(
        f"Queues build up here: after {counted(stretch.overrun_by, 'week')} more patients were "
        "waiting than the hospital has beds. So this shows it early on, while they are shorter.",
        "warning",
    )
    how = provenance("simulated", _how(network, stretch.weeks))
    return [overrun, widget("wards", spec, "wards card"), how]


def _how(network: Network, weeks: int) -> str:
    before = f" after {counted(weeks, 'week')} of running" if weeks else ""
    words = (
        f"One run of many that could happen,{before or ' from the usual load'}. It is not a "
        "forecast from today's patients, and the planner gives the averages."
    )
    if any(node.release_pattern for kind in customer_classes(network) for node in kind.nodes):
        words += " Patients who may not leave yet, as at a weekend, count as staying."
    return words
