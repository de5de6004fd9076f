"""The base of the small models that a network file cannot express."""

import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from deadlock_core.errors import NetworkError
from deadlock_core.spelling import suggestion


class Input(BaseModel):
    """Frozen, hashable, and valid once it exists."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    noun: ClassVar[str] = "model"

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise self._explained(error, fields) from None

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The model that plain values, such as parsed JSON, describe.

        Args:
            data: The fields by name.

        Raises:
            NetworkError: The model is not valid.

        >>> from deadlock_core import TwoStations
        >>> stations = [{"name": name, "service_rate": 1} for name in "AB"]
        >>> TwoStations.from_dict({"stations": stations, "population": 3}).population
        3
        """
        if not isinstance(data, Mapping) or not all(isinstance(key, str) for key in data):
            raise NetworkError(
                f"It must be an object with the fields {', '.join(cls.model_fields)}."
            )
        return cls(**data)

    def to_dict(self) -> dict[str, Any]:
        """Every field, as plain values.

        >>> from deadlock_core import presets
        >>> list(presets.two_stations().to_dict())
        ['stations', 'population']
        """
        return self.model_dump(mode="json")

    @classmethod
    def _explained(cls, error: ValidationError, fields: Mapping[str, Any]) -> NetworkError:
        # A misspelt field explains a missing one.
        finding = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        location, context = finding["loc"], finding.get("ctx", {})
        if isinstance(inner := context.get("error"), NetworkError):
            return NetworkError(str(inner), (*location, *inner.location))
        name = fields.get("name") or fields.get("source") or fields.get("station")
        field = str(location[0])[:50]
        named = isinstance(name, str) and name.isprintable()
        owner = f'{cls.noun} "{name!s:.60}"' if named else f"the {cls.noun.split()[0]}"
        if finding["type"] == "extra_forbidden":
            advice = suggestion(field, cls.model_fields)
            message = f'The field "{field}" of {owner} is unknown. {advice}'
        elif finding["type"] == "missing":
            message = f"The {field} of {owner} is missing."
        elif finding["type"] in ("too_short", "too_long"):
            end, size = ("least", "min") if finding["type"] == "too_short" else ("most", "max")
            message = f"The {field} of {owner} must number at {end} {context[f'{size}_length']:,}."
        else:
            _, should, demand = finding["msg"].partition(" should ")
            demand = f"must {demand}" if should else str(context.get("error", "is not valid"))
            message = f"The {field} of {owner} {demand}; it is {reprlib.repr(finding['input'])}."
        return NetworkError(message, location)


def check_names(names: Iterable[str], field: str) -> None:
    """Each entry of a field such as "stations" needs a name of its own."""
    for name, count in Counter(names).items():
        if not name.strip():
            raise NetworkError(f"One of the {field} has no name. Give it one.", (field,))
        if count > 1:
            raise NetworkError(
                f'Two {field} are called "{name}". Give each its own name.', (field,)
            )


def check_spare_place(capacities: Iterable[int | None], population: int) -> None:
    """Stations that are all full are deadlocked from the start."""
    room = sum(capacity or population + 1 for capacity in capacities)
    if population >= room:
        raise NetworkError(
            f"The population is {population:,} and the stations hold {room:,}, so nobody could "
            "move. Leave at least one place free.",
            ("population",),
        )
