"""The frames of a trace as `assets/scripts/patients/` plays them: only what changes in each."""

from collections.abc import Iterator, Sequence
from typing import Any

from deadlock_core import Network
from deadlock_core.results.trace import Frame, NodeView, Seat
from deadlock_ui.features.patients.sentences import LIST, QUEUE, Place, sentence

FREE, STAYING, DELAYED, RESERVED, CLOSED, BLOCKED = range(6)
"""The states of a bed. One that is blocked toward the unit of index i has `BLOCKED + i`."""
OFF_DUTY = -3
"""With `QUEUE` and `LIST`, a slot of a unit that is not one of its beds."""
_EMPTY = NodeView(on_duty=True, queue=(), servers=())


def steps_of(
    network: Network, frames: Sequence[Frame], first_day: int, day: float
) -> dict[str, Any]:
    """The `steps`, with the `sentences` that they share and the most `beds` that each unit shows.

    A step is `[minute, sentence, changes, trips]`. The frames start `first_day` days after time 0,
    `day` is a day in the network's unit, and minutes count from the Monday of that week. `changes`
    repeats `unit, slot, value`: the state of a bed, or the length of a line. `trips` repeats
    `unit, slot, unit, slot` for each patient who changed places, with None for the outside.
    """
    sentences: dict[str, int] = {}
    steps: list[list[Any]] = []
    before = (_EMPTY,) * len(network.nodes)
    monday = 7 * (first_day // 7)
    for frame in frames:
        changed = [unit for unit, view in enumerate(frame.nodes) if view is not before[unit]]
        was, now = (_places(views, changed) for views in (before, frame.nodes))
        said = sentences.setdefault(sentence(network, frame, was, now), len(sentences))
        changes = [n for u in changed for n in _changes(u, before[u], frame.nodes[u])]
        minute = int(1440 * (max(frame.time / day, first_day) - monday) + 1e-4)
        steps.append([minute, said, changes, list(_trips(was, now)) if steps else []])
        before = frame.nodes
    beds = [max(len(frame.nodes[unit].servers) for frame in frames) for unit in range(len(before))]
    return {"steps": steps, "sentences": list(sentences), "beds": beds}


def _state(seat: Seat) -> int:
    if seat.blocked_toward is not None:
        return BLOCKED + seat.blocked_toward
    if seat.customer is not None:
        return DELAYED if seat.delayed else STAYING
    return RESERVED if seat.reserved else CLOSED if seat.closed else FREE


def _slots(view: NodeView) -> dict[int, int]:
    lines = {QUEUE: len(view.queue), LIST: len(view.listed), OFF_DUTY: int(not view.on_duty)}
    return lines | dict(enumerate(map(_state, view.servers)))


def _changes(unit: int, before: NodeView, after: NodeView) -> Iterator[int]:
    was, now = _slots(before), _slots(after)
    for slot in was | now:
        if was.get(slot, 0) != now.get(slot, 0):
            yield from (unit, slot, now.get(slot, 0))


def _places(views: Sequence[NodeView], units: list[int]) -> dict[int, Place]:
    """Where each patient of some units is."""
    places: dict[int, Place] = {}
    for unit in units:
        view = views[unit]
        places |= dict.fromkeys(view.queue, Place(unit, QUEUE))
        places |= dict.fromkeys(view.listed, Place(unit, LIST))
        for bed, seat in enumerate(view.servers):
            if seat.customer is not None:
                places[seat.customer] = Place(unit, bed, seat)
    return places


def _trips(was: dict[int, Place], now: dict[int, Place]) -> Iterator[int | None]:
    outside = (None, None)
    for patient in was | now:
        source, target = was.get(patient, outside)[:2], now.get(patient, outside)[:2]
        if source != target:
            yield from (*source, *target)
