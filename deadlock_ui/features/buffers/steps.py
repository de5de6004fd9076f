"""What `assets/scripts/buffers/steps.js` plays: the steps of BUFFER, each with its caption."""

from itertools import pairwise
from typing import Any

from deadlock_core import Allocation, Network
from deadlock_core.buffers.cactus import BufferStep
from deadlock_core.model.structure import successors_of
from deadlock_ui.features.buffers.allocation import holds, route
from deadlock_ui.framework.controls import widget
from deadlock_ui.framework.parts import Children, card, hint
from deadlock_ui.framework.wording import counted

_TITLE = "BUFFER, step by step"


def buffer_player(network: Network, found: Allocation) -> Children:
    """A player for the steps of the BUFFER algorithm, or why it was not used."""
    if not found.steps:
        why = (
            f"Under {network.blocking} single cycles do not matter, so BUFFER has nothing to do."
            if found.method == "total"
            else "BUFFER needs a cactus, in which every route is on just one cycle, and takes no "
            "costs or limits. So this allocation is by integer programming, which has no steps."
        )
        return card(hint(why), title=_TITLE)
    index = {name: place for place, name in enumerate(found.nodes)}
    steps: list[dict[str, Any]] = []
    for step in found.steps:
        cycle = [index[name] for name in step.cycle]
        steps.append(
            {
                "routes": list(pairwise([*cycle, cycle[0]])),
                "node": index[step.node],
                "holds": holds(step.capacity),
                "added": step.added,
                "caption": _caption(step, found.population, last=step is found.steps[-1]),
            }
        )
    before = found.total - found.added
    spec = {
        "nodes": [
            {"name": name, "holds": holds(capacity)}
            for name, capacity in zip(network.names, found.before, strict=True)
        ],
        "routes": [(at, to) for at, targets in enumerate(successors_of(network)) for to in targets],
        "steps": steps,
        "total": before,
        "opening": f"Each cycle needs room for {found.population + 1:,}. BUFFER works from the "
        "outside in, always on a cycle that touches the rest at just one node.",
        "closing": f"Every cycle is safe, with {counted(found.total, 'place')} in all.",
    }
    return card(widget("bufferSteps", spec, "buffer-steps stack"), title=_TITLE)


def _caption(step: BufferStep, population: int, *, last: bool) -> str:
    cycle = f"{'The last cycle, ' * last}{route(step.cycle)}{',' * last}"
    if step.room is None:
        return f"{cycle} has an unlimited node, so it is safe as it is."
    if not step.added:
        return f"{cycle} has room for {step.room:,}, more than {population:,}: safe as it is."
    where = f"{step.node}." if last else f"{step.node}, which helps its other cycles too."
    return (
        f"{cycle} has room for {step.room:,} and needs {population + 1:,}. "
        f"Add {counted(step.added, 'place')} at {where}"
    )
