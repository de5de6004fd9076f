"""The names by which single values of a network are read, changed and swept."""

from functools import lru_cache

from deadlock_core.errors import Location, NetworkError
from deadlock_core.spelling import suggestion

_NODE_FIELDS = (
    "arrival_rate",
    "service_rate",
    "servers",
    "queue_capacity",
    "willingness",
    "service_cv",
    "service_shape",
    "vacation",
    "vacation.on_duty",
    "vacation.off_duty",
    "vacation.admit_to_servers",
)
_NETWORK_FIELDS = ("population", "start", "blocking")
WHOLE_NUMBER_FIELDS = ("servers", "queue_capacity", "population")


@lru_cache(maxsize=256)
def find_parameter(names: tuple[str, ...], parameter: str) -> Location:
    """The path to `NODE.FIELD`, `NODE.routing.NODE` or a field of the whole network."""
    if parameter in _NETWORK_FIELDS:
        return (parameter,)
    # A name may hold dots itself, so try every name that fits instead of splitting.
    owners = [index for index, name in enumerate(names) if parameter.startswith(f"{name}.")]
    known: dict[str, Location] = {}
    for index in owners:
        name = names[index]
        known |= {f"{name}.{field}": ("nodes", index, *field.split(".")) for field in _NODE_FIELDS}
        known |= {f"{name}.routing.{to}": ("routing", index, j) for j, to in enumerate(names)}
    if parameter in known:
        return known[parameter]
    if not owners:
        listed = ", ".join(f'"{name}"' for name in names[:10])
        raise NetworkError(
            f'There is no parameter "{parameter}". Write NODE.FIELD, such as '
            f'"{names[0]}.service_rate". The nodes are {listed}.'
        )
    owner = f"{names[owners[-1]]}."
    fields = [name.removeprefix(owner) for name in known if name.startswith(owner)]
    advice = suggestion(parameter.removeprefix(owner), fields, owner)
    raise NetworkError(f'There is no parameter "{parameter}". {advice}')
