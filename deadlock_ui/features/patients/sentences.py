"""What has just happened in a hospital, in a planner's words."""

from collections.abc import Mapping
from typing import NamedTuple

from deadlock_core import Network
from deadlock_core.results.trace import Frame, Seat

QUEUE, LIST = -1, -2
_MOST_FOLLOWERS = 2


class Place(NamedTuple):
    """Where a patient is. `slot` is the index of a bed, or else `QUEUE` or `LIST`."""

    unit: int
    slot: int
    seat: Seat | None = None


Places = Mapping[int, Place]


def sentence(network: Network, frame: Frame, was: Places, now: Places) -> str:
    """The event of a frame, and then whom it helped. `was` and `now` say where patients are."""
    if frame.event == "start":
        return "The hospital is already running."
    others = [p for p, place in now.items() if p != frame.customer and was.get(p, place) != place]
    # Whoever takes the bed that came free comes first, and then those whom that unblocks in turn.
    turn = {move.customer: number for number, move in enumerate(frame.moves)}
    others.sort(key=lambda p: (now[p].unit != frame.node, now[p].slot < 0, turn.get(p, len(turn))))
    helped = [_helped(network.names, was[patient], now[patient]) for patient in others]
    if (more := len(helped) - _MOST_FOLLOWERS) > 0:
        helped[_MOST_FOLLOWERS:] = [f"{more:,} more {'moves' if more == 1 else 'move'} on."]
    before, after = was.get(frame.customer or 0), now.get(frame.customer or 0)
    return " ".join([_event(network, frame, before, after), *helped])


def _event(network: Network, frame: Frame, before: Place | None, after: Place | None) -> str:
    index = frame.node or 0
    unit, target = network.names[index], network.names[frame.target or 0]
    seat = (before and before.seat) or (after and after.seat) or Seat()
    who = f"A patient ({seat.group})" if seat.group else "A patient"
    in_bed = after is not None and after.slot >= 0
    was_delayed = before is not None and seat.delayed
    match frame.event:
        case "arrived" if in_bed:
            return f"{who} is admitted to {unit}."
        case "arrived":
            return f"{unit} has no free bed, so a new patient goes to its waiting area."
        case "listed":
            return f"{unit} has no free bed, so a new patient joins its waiting list."
        case "lost":
            return f"{unit} has no room, so a new patient is turned away."
        case "baulked":
            return f"A new patient sees how busy {unit} is, and goes away."
        case "gave_up":
            return f"A patient gives up waiting for a bed in {unit}."
        case "left":
            return f"{who} goes home from {unit}{', after a delay' * was_delayed}."
        case "delayed" if frame.target is None:
            return f"{who} is fit to leave {unit}, but keeps the bed: the discharge is delayed."
        case "delayed":
            return f"{who} in {unit} has the next bed reserved, and holds both until the transfer."
        case "blocked" if any(move.customer == frame.customer for move in frame.moves):
            if frame.target == index:
                return f"{who} stays on in {unit} for another stay."
            return f"{who} in {unit} needs {target}, which is full. Staff swap blocked patients."
        case "blocked":
            return f"{who} is ready to leave {unit}, but {target} is full. The bed is blocked."
        case "moved" if not in_bed:
            return f"{who} gives up a bed in {unit} to wait in the waiting area of {target}."
        case "moved" if frame.target == index:
            return f"{who} stays on in {unit} for another stay."
        case "moved":
            return f"{who} moves from {unit} to {target}{', after a delay' * was_delayed}."
        case "beds_changed":
            return f"The number of open beds in {unit} changes. Nobody is put out of a bed."
    return f"{unit} {'opens again' if frame.event == 'on_duty' else 'stops work for a time'}."


def _helped(names: tuple[str, ...], before: Place, after: Place) -> str:
    """What happened to a patient who was waiting, as a result of the event."""
    source, target = names[before.unit], names[after.unit]
    if before.slot < 0:
        line = "waiting area" if before.slot == QUEUE else "waiting list"
        return f"A patient from the {line} gets a bed in {target}."
    who = f"A patient who was blocked in {source}"
    if after.seat and after.seat.delayed:
        return f"{who} has the next bed reserved."
    return f"{who} moves to {'the waiting area of ' * (after.slot < 0)}{target}."
