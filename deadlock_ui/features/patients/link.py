"""The link to the page, which holds a hospital as the planner's editor does."""

from deadlock_core import DeadlockError, Network, presets
from deadlock_ui.editor.draft import read_draft
from deadlock_ui.editor.reading import read
from deadlock_ui.editor.vocabulary import PLANNER
from deadlock_ui.editor.writing import draft_of
from deadlock_ui.framework.link import Link, address
from deadlock_ui.framework.packing import pack

PATH = "/patients"
_KEY = "base"


def watch_address(network: Network, swap: str = "loop") -> str:
    """The address at which to watch a hospital. `swap` is as for `steady_state`."""
    return address(PATH, planner_values(network) | {"swap": swap})


def planner_values(network: Network) -> dict[str, str]:
    """The values of a link that opens a hospital in the planner."""
    return {_KEY: _packed(network)}


def planner_address(link: Link) -> str:
    """The address of the planner, with the hospital that has been read from a link."""
    return address("/planner", {key: link.used[key] for key in (_KEY, "swap")})


def read_hospital(link: Link) -> Network:
    """The hospital in a link, or else an example. With no unit of time, it counts in days."""
    network = link.document(_KEY, "The hospital", _hospital)
    if network is None:
        network = presets.general_hospital()
        link.used[_KEY] = _packed(network)
    return network.model_copy(update={"time_unit": network.time_unit or "day"})


def _packed(network: Network) -> str:
    return pack(draft_of(network, PLANNER).document())


def _hospital(document: object) -> Network:
    reading = read(read_draft(document), PLANNER)
    if reading.network is None:
        raise DeadlockError(f"It has a mistake. {next(iter(reading.problems.values()))}")
    return reading.network
