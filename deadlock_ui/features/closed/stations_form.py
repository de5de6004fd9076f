"""The two stations that a link describes, each with its own discipline."""

from typing import Any, NamedTuple

from deadlock_core import TwoStations
from deadlock_ui.features.closed.controls import node_group
from deadlock_ui.features.closed.form import RATE_STOPS
from deadlock_ui.framework.controls import number_control
from deadlock_ui.framework.fields import Choice, Number, steps
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children

CUSTOMERS = Number("customers", "Population K", 8, 1, 1999, steps(1, 30), whole=True)
_NAMES = ("A", "B")


class _Fields(NamedTuple):
    discipline: Choice
    rate: Number
    capacity: Number
    servers: Number
    effort: Choice
    recirculation: Number


def _fields(number: int) -> _Fields:
    disciplines = {name: name for name in ("FCFS", "MS", "PS")}
    efforts = {"constant": "Constant", "servers": "Grows with servers"}
    return _Fields(
        Choice(f"rule{number}", "Discipline", disciplines),
        Number(f"rate{number}", "Service rate", 1, 1e-9, 1e9, RATE_STOPS),
        Number(f"room{number}", "Capacity", 5, 1, 1000, steps(1, 20), True),
        Number(f"servers{number}", "Servers", 2, 1, 1000, steps(1, 10), True),
        Choice(
            f"effort{number}",
            "Total effort",
            efforts,
            help="The service rate, or that times the servers who have a customer.",
        ),
        Number(
            f"again{number}",
            "Recirculation",
            0,
            0,
            0.99,
            steps(0, 0.95, 0.05),
            help="The share served again at once. It needs a capacity above K.",
        ),
    )


def read_stations(link: Link) -> dict[str, Any]:
    """The fields of a `TwoStations`, each valid alone but not yet checked against the others."""
    population = link.whole(CUSTOMERS)
    stations = []
    for number, name in enumerate(_NAMES, 1):
        fields = _fields(number)
        servers = link.whole(fields.servers)
        working = servers if link.choice(fields.effort) == "servers" else 1
        stations.append(
            {
                "name": name,
                "discipline": link.choice(fields.discipline),
                "service_rate": link.number(fields.rate),
                "capacity": link.whole(fields.capacity),
                "servers": servers,
                "speeds": list(range(1, working + 1)),
                "recirculation": link.number(fields.recirculation),
            }
        )
    return {"stations": stations, "population": population}


def stations_model(link: Link) -> TwoStations:
    """The model of a link. Raises NetworkError if its fields contradict each other."""
    return TwoStations.from_dict(read_stations(link))


def station_controls(link: Link) -> list[Children]:
    """The population, and each station's controls."""
    groups = [
        node_group(link, index, f"Station {name}", _fields(index + 1))
        for index, name in enumerate(_NAMES)
    ]
    return [number_control(link, CUSTOMERS), *groups]
