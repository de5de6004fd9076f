"""Which stretch of time a chart of vacations shows, and the times at which it is drawn."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from deadlock_core import Network
from deadlock_core.markov.transient.schedule import Segment, VacationCycle

LATEST = 1e300
FEW_CYCLES = 4
_MOST_SEGMENTS = 90
_NEAR_CYCLES = 1000
_NARROWEST = 1e-6
_POINTS = 160
_POINTS_OF_STEPS = 400
_LEAST_POINTS_A_SEGMENT = 18


@dataclass(frozen=True)
class Zoom:
    """What a link asks to see: a named view, or the times `ends` from the start of a `cycle`."""

    name: str = ""
    ends: tuple[float, float] | None = None
    cycle: int = 0


@dataclass(frozen=True)
class Window:
    """A stretch of time, counted from the start of the cycle with the number `origin`."""

    cycle: VacationCycle | None
    start: float
    end: float
    origin: int = 0

    @property
    def cycles(self) -> float:
        """How many cycles it spans."""
        return min((self.end - self.start) / self.cycle.length, LATEST) if self.cycle else 0

    @property
    def too_wide(self) -> bool:
        """Whether it spans too many cycles for each to be drawn."""
        segments = self.cycles * len(self.cycle.segments) if self.cycle else 0
        return segments > _MOST_SEGMENTS and self.cycles > FEW_CYCLES + 0.5

    def stretches(self) -> Iterator[tuple[float, float, Segment]]:
        """Each segment in view with its start and end, unless the window is too wide."""
        if self.cycle is None or self.too_wide:
            return
        length = self.cycle.length
        for turn in range(int(self.start // length), math.ceil(self.end / length)):
            for segment in self.cycle.segments:
                start = max(self.start, turn * length + segment.start)
                end = min(self.end, turn * length + segment.end)
                if start < end:
                    yield start, end, segment


def cycle_of(cycle: VacationCycle, time: float | None) -> int:
    """The number of the cycle in which a time lies."""
    return int(min((time or 0) / cycle.length, LATEST))


def whole_range(network: Network, cycle: VacationCycle | None, last: float) -> Window:
    """The window from 0 to the time `last`, rounded up to whole cycles.

    If `last` is 0, the window spans a few cycles, or 100 mean services if there is no schedule.
    """
    if cycle is None:
        last = last or 100 / min(node.service_rate for node in network.nodes)
    elif not last:
        last = FEW_CYCLES * cycle.length
    elif cycle.length / 4 < last < _NEAR_CYCLES * cycle.length:
        last = math.ceil(last / cycle.length) * cycle.length
    return Window(cycle, 0, min(last, LATEST))


def window_of(
    zoom: Zoom, cycle: VacationCycle | None, whole: Window, median: float | None
) -> Window:
    """The window that a zoom stands for."""
    if zoom.ends:
        return _placed(Window(cycle, *zoom.ends, zoom.cycle))
    if cycle is None or not zoom.name:
        return whole
    middle = cycle_of(cycle, median)
    origin, count = {
        "start": (0, FEW_CYCLES),
        "median": (max(0, middle - 1), FEW_CYCLES),
        "cycle": (max(1, middle), 1),
    }[zoom.name]
    return _placed(Window(cycle, 0, count * cycle.length, origin))


def _placed(window: Window) -> Window:
    """The same window, counted from time 0 or, if it is far out, from the cycle where it starts.

    Far from 0, floating-point times are too coarse to resolve the steps within a cycle.
    """
    cycle, width = window.cycle, window.end - window.start
    if cycle and not window.too_wide:
        origin = min(window.origin + cycle_of(cycle, window.start), int(LATEST))
        if origin > _NEAR_CYCLES:
            start = window.start % cycle.length
            return Window(cycle, start, start + max(width, _NARROWEST * start), origin)
    shift = window.origin * cycle.length if cycle else 0
    end = min(shift + window.end, LATEST)
    return Window(cycle, min(shift + window.start, end * (1 - _NARROWEST)), end)


def sample(window: Window) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The times at which to draw the CDF, and those for the density.

    The density jumps at the ends of a segment, so its times are moved just inside.
    """
    stretches = [(start, end) for start, end, _ in window.stretches()]
    if not stretches:
        times = np.linspace(window.start, window.end, _POINTS + 1)
        if window.start == 0:
            times = times * np.linspace(0, 1, _POINTS + 1)
        if window.cycle and window.cycles < 1e6:
            # Sample every cycle at the same phase, or the steps would alias into ripples.
            times = np.unique(np.round(times / window.cycle.length)) * window.cycle.length
        return tuple(times.tolist()), tuple(np.minimum(times * (1 + 1e-15), LATEST).tolist())
    # The points crowd toward the start of a segment, where the density changes fastest.
    shares = (
        np.linspace(0, 1, max(_LEAST_POINTS_A_SEGMENT, _POINTS_OF_STEPS // len(stretches))) ** 2.5
    )
    starts, ends = np.array(stretches).T[:, :, None]
    times, nudge = starts + shares * (ends - starts), 8 * np.spacing(ends)
    inside = np.maximum(np.minimum(times, ends - nudge), starts + nudge)
    return tuple(times.ravel().tolist()), tuple(inside.ravel().tolist())
