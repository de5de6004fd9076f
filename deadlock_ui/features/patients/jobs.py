"""Simulates the stretch of time that the page plays."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from deadlock_core import Network, TooLargeError, UnsupportedError, changes
from deadlock_core.formats.quantities import SECONDS
from deadlock_core.model.calendar import in_the_long_run
from deadlock_core.model.traffic import event_rate
from deadlock_core.progress import portion
from deadlock_core.results.long_run import Swap
from deadlock_core.results.trace import Frame
from deadlock_core.simulation.frames import MAX_CUSTOMERS
from deadlock_core.simulation.tracing import trace_from
from deadlock_core.simulation.warm_up import slowest_stay
from deadlock_ui.features.patients.steps import steps_of

_LEAST_WEEKS, _MOST_WEEKS = 4, 52
_STAYS_TO_SETTLE = 5
_LONG_QUEUE = 200
_MOST_UNSEEN_EVENTS = 2_000_000
_LEAST_EVENTS, _MOST_EVENTS = 300, 3000
_MOST_ITEMS = 1_400_000
"""Beds and waiting patients, summed over the frames."""


@dataclass(frozen=True)
class Stretch:
    """What the player needs (see `steps_of`), and the weeks that had passed before it."""

    steps: dict[str, Any]
    weeks: int
    overrun_by: int | None
    """If the queues had become too long to show after some weeks, that number of weeks."""


def simulate_stretch(network: Network, weekday: int, seed: int, swap: Swap) -> Stretch:
    """About a week of a hospital that is already running, from 00:00 on a weekday (0 is Monday).

    The hospital starts at its usual load, and first runs unseen for some weeks. If its queues
    then hold more patients than it has beds, and nothing limits them, an earlier week is shown.
    """
    if not network.mechanism.after_service:
        raise UnsupportedError(
            f"This page shows patients who keep their bed while they wait, and the blocking here "
            f"is {network.blocking}. Drop that setting in the planner's editor."
        )
    if (beds := sum(node.servers or 0 for node in network.nodes)) > MAX_CUSTOMERS:
        raise TooLargeError(f"This page can show {MAX_CUSTOMERS:,} beds, not {beds:,}.")
    day = SECONDS["day"] / SECONDS[str(network.time_unit)]
    running = changes.with_start(in_the_long_run(network))
    weekly_events = max(event_rate(running) * 7 * day, 1)
    if weekly_events > _MOST_UNSEEN_EVENTS:
        raise TooLargeError("Too many patients come in a week to follow each of them.")

    def frames(weeks: int, events: float) -> tuple[Frame, ...]:
        start = (7 * weeks + weekday) * day
        return trace_from(running, start, events=int(events), seed=seed, swap=swap).frames

    wanted = max(_STAYS_TO_SETTLE * slowest_stay(running) / (7 * day), _LEAST_WEEKS)
    settled = math.floor(min(wanted, _MOST_WEEKS, _MOST_UNSEEN_EVENTS / weekly_events))
    for weeks in (settled, 1, 0):
        with suppress(TooLargeError), portion(0, 0.1):
            first = frames(weeks, 1)[0]
            if weeks <= 1 or _in_unlimited_lines(network, first) <= max(beds, _LONG_QUEUE):
                break
    else:
        raise TooLargeError(
            f"More than {MAX_CUSTOMERS:,} patients would be here: too many to show."
        )
    items = sum(len(view.servers) + len(view.queue) + len(view.listed) for view in first.nodes)
    events = min(max(1.1 * weekly_events, _LEAST_EVENTS), _MOST_EVENTS, _MOST_ITEMS / (items + 1))
    with portion(0.1, 0.9):
        steps = steps_of(network, frames(weeks, events), 7 * weeks + weekday, day)
    return Stretch(steps, weeks, None if weeks == settled else settled)


def _in_unlimited_lines(network: Network, frame: Frame) -> int:
    """Those who wait where there is no limit to the places, and nobody gives up."""
    return sum(
        len(view.queue) * (node.queue_capacity is None)
        + len(view.listed) * (node.list_places is None and node.patience is None)
        for node, view in zip(network.nodes, frame.nodes, strict=True)
    )
