"""A network file in the making, which remembers the cell behind each value."""

from dataclasses import dataclass, field
from typing import Any

from deadlock_core.errors import Location, NetworkError
from deadlock_core.formats.cells import Cell
from deadlock_core.formats.notices import Report
from deadlock_core.model.network import Network

_MOST_ATTEMPTS = 60


@dataclass
class NetworkData:
    """The content of a network file, and the cell that gave each part of it."""

    content: dict[str, Any]
    cells: dict[Location, Cell] = field(default_factory=dict)

    def at(self, location: Location) -> Any:
        """The part at a location. An object that is not there yet is made."""
        part: Any = self.content
        for step in location:
            part = part.setdefault(step, {}) if isinstance(part, dict) else part[step]
        return part

    def put(self, location: Location, value: Any, cell: Cell) -> None:
        """Set one value."""
        self.at(location[:-1])[location[-1]] = value
        self.cells[location] = cell
        for length in range(2, len(location)):
            self.cells.setdefault(location[:length], cell)

    def network(self, report: Report) -> Network | None:
        """The network, unless there is a mistake.

        The model names one fault at a time, so each is reported and set aside to find the next.
        """
        seen: set[Location] = set()
        at_fault = {note.cell for note in report.mistakes}
        for _ in range(_MOST_ATTEMPTS):
            try:
                network = Network(**self.content)
            except NetworkError as error:
                location = error.location
                if location[:3] in seen or (location[:1] == ("routing",) and location[:2] in seen):
                    break
                seen |= (
                    {location[:3], location[:2]} if location[:1] == ("routing",) else {location[:3]}
                )
                cell = self._cell(location)
                if cell is None or cell not in at_fault:
                    report.mistake(str(error), cell, location)
                if not self._set_aside(location):
                    break
            else:
                return None if report.mistakes else network
        return None

    def _cell(self, location: Location) -> Cell | None:
        starts = (location[:length] for length in range(len(location), 0, -1))
        return next((self.cells[start] for start in starts if start in self.cells), None)

    def _set_aside(self, location: Location) -> bool:
        """Replace a faulty value with a harmless one. False if there is none."""
        content = self.content
        match location:
            case ("nodes", int(index), "service_rate"):
                content["nodes"][index]["service_rate"] = 1
            case ("nodes", int(index), "servers"):
                content["nodes"][index]["servers"] = None
            case ("nodes", int(index), str(name), *_) if name != "name":
                for each in (name, "service_shape") if name == "service_cv" else (name,):
                    content["nodes"][index].pop(each, None)
            case ("routing", int(index), *_) if "population" not in content:
                content["routing"][index] = [0.0] * len(content["nodes"])
            case ("groups", int(index), "nodes", str(name), *_):
                content["groups"][index]["nodes"].pop(name, None)
            case ("groups", int(index), str(name), *_) if name != "name":
                content["groups"][index].pop(name, None)
            case (str(name), *_) if name not in ("nodes", "routing", "groups"):
                content.pop(name, None)
            case _:
                return False
        return True
