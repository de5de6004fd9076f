"""The one interface behind every closed form and approximation."""

from collections.abc import Callable
from dataclasses import dataclass

from deadlock_core.model.network import Network
from deadlock_core.results.estimate import Kind
from deadlock_core.results.long_run import SteadyState


@dataclass(frozen=True)
class Method:
    """A named way to find the long run of some networks."""

    name: str
    kind: Kind
    source: str
    """Who published it, and where."""
    measures: tuple[str, ...]
    """The fields of `NodeMeasures` for which it can be trusted."""
    objection: Callable[[Network], str | None]
    """Why it does not apply to a network, in a sentence; None if it does. It answers at once."""
    solve: Callable[[Network], SteadyState]
    """The long run of a network to which there is no objection."""
    title: str = ""
    """Its name for people."""
    caveat: str = ""
    """What in it is this package's own, so that its authors' results may differ."""
