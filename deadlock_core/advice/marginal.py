"""A guess at what a bed is worth at every unit, from one solution or simulation.

It only steers a search, and is never shown. The target's measure is divided among the units where
it arises. As far as a unit is full because its beds are blocked, its part is passed on to the units
that block it. One more bed then cuts a unit's part as Erlang's formulas say.
"""

import numpy as np

from deadlock_core.advice.counts import Counts
from deadlock_core.advice.loads import erlang_delay, erlang_loss
from deadlock_core.advice.target import Target
from deadlock_core.advice.totals import Totals
from deadlock_core.compiled import Floats

_MOST_STEPS = 8
"""How many units downstream the cause of a blocking is followed."""
_UNLIMITED = 1e9


class MarginalModel:
    """Follows a target's measure as beds are added one at a time. `limit` is what it may be."""

    def __init__(self, totals: Totals, target: Target, limit: float) -> None:
        network, time = totals.network, totals.counts.time.sum()
        c = Counts(*(np.nan_to_num(count.sum(axis=0)) / time for count in totals.counts))
        asked = c.admitted + c.turned_away + c.gave_up
        self._occupancy = target.measure == "occupancy"
        self._beds = np.array([node.mean_open or _UNLIMITED for node in network.nodes], float)
        self._loads = np.maximum(_ratio((c.occupied - c.blocked) * asked, c.admitted), 1e-9)
        hindered = c.waited + c.turned_away + c.gave_up + c.overflowed
        self._waiting = _ratio(c.waited, hindered)

        values = np.nan_to_num(totals.samples[target.measure].means[1:])
        bases = {"turned_away": c.arrived, "mean_wait": c.admitted, "not_in_time": asked}
        bases["occupancy"] = self._beds * (self._beds < _UNLIMITED)
        if target.each_unit:
            parts = np.array([values * (values > limit), np.maximum(values - limit, 0)])
        elif target.unit is not None:
            parts = np.tile(values * [name == target.unit for name in network.names], (2, 1))
        else:
            base = bases.get(target.measure)
            parts = np.tile(values if base is None else _ratio(values * base, base.sum()), (2, 1))

        toward = _ratio(totals.blocking, totals.blocking.sum(axis=1, keepdims=True))
        passed = self._due_to_blocking(c.blocked, _ratio(hindered, asked)) * (not self._occupancy)
        if target.measure == "blocked_beds":
            parts = parts @ toward
        kept = np.zeros_like(parts)
        for _ in range(_MOST_STEPS):
            kept, parts = kept + parts * (1 - passed), (parts * passed) @ toward
        self._parts, self._wanted = kept + parts

    def gains(self) -> Floats:
        """By how much one more bed at each unit would bring the measure nearer to the target."""
        gains: Floats = np.minimum(self._parts * self._relief(), self._wanted)
        return gains

    def add(self, unit: int) -> None:
        """Give a unit one more bed."""
        gain = self.gains()[unit]
        self._parts[unit] -= gain
        self._wanted[unit] -= gain
        self._beds[unit] += 1

    def _due_to_blocking(self, blocked: Floats, full: Floats) -> Floats:
        """The share of each unit's fullness that its own load cannot explain, and blocking can."""
        unexplained = 1 - np.minimum(_ratio(self._fullness(self._beds), full), 1)
        shares: Floats = np.minimum(unexplained, 1 - (1 - self._relief()) ** _ratio(blocked, full))
        return shares

    def _fullness(self, beds: Floats) -> Floats:
        """The chance that a patient finds no bed, between that of Erlang's B and of his C."""
        loss, delay = erlang_loss(beds, self._loads), erlang_delay(beds, self._loads)
        chances: Floats = loss + self._waiting * (delay - loss)
        return chances

    def _relief(self) -> Floats:
        """The share of its part that one more bed takes from each unit."""
        beds, loads = self._beds, self._loads
        if self._occupancy:
            return np.asarray(1 / (beds + 1), np.float64)
        losses = loads / (beds + 1 + loads * erlang_loss(beds, loads))
        # Where patients wait, the line also moves faster.
        faster = self._waiting / (np.maximum(beds - loads, 1) + 1)
        relief: Floats = np.clip(1 - losses * (1 - faster), 1e-9, 1)
        return relief


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.where(below > 0, above / np.where(below > 0, below, 1), 0.0)
