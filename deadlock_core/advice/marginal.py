"""A guess at what a bed is worth at every unit, from one solution or simulation.

It only steers a search, and is never shown. Each unit is taken for an Erlang loss system, in which
one more bed cuts the unit's part in the measure by the ratio of two successive loss probabilities.
A bed also frees those that are blocked for want of it, which are worth what a bed there is.
"""

import numpy as np

from deadlock_core.advice.counts import Counts
from deadlock_core.advice.loads import erlang_loss
from deadlock_core.advice.target import Target
from deadlock_core.advice.totals import Totals
from deadlock_core.compiled import Floats

_STEPS_UPSTREAM = 4


class MarginalModel:
    """Follows a target's measure as beds are added one at a time."""

    def __init__(self, totals: Totals, target: Target, limit: float) -> None:
        network, time = totals.network, totals.counts.time.sum()
        c = Counts(*(np.nan_to_num(count.sum(axis=0)) / time for count in totals.counts))
        self._target, self._blocking = target, totals.blocking.copy()
        self._beds = np.array([node.mean_open or 1e9 for node in network.nodes], float)
        asked = c.admitted + c.turned_away + c.gave_up
        self._loads = np.maximum(c.occupied * asked / np.maximum(c.admitted, 1e-300), 1e-9)
        self._floor = limit if target.each_unit else 0.0
        values = np.nan_to_num(totals.samples[target.measure].means[1:])
        if target.unit is not None:
            weights = np.array([float(name == target.unit) for name in network.names])
        elif target.each_unit:
            weights = (values > limit).astype(float)
        else:
            bases = {"turned_away": c.arrived, "mean_wait": c.admitted, "not_in_time": asked}
            base = (bases | {"occupancy": self._beds * (self._beds < 1e9)}).get(target.measure)
            weights = np.ones(len(values)) if base is None else base / max(base.sum(), 1e-300)
        # More beds at a unit do nothing for those who are blocked in them.
        blocks = target.measure in ("blocked_beds", "occupancy")
        self._unblocking = weights * blocks / (self._beds if target.measure == "occupancy" else 1)
        self._parts = values * weights * (target.measure != "blocked_beds")

    def gains(self) -> Floats:
        """By how much one more bed at each unit would lower the measure."""
        relief = self._relief()
        direct = np.minimum(self._parts * self._own_relief(), self._above_floor())
        gains: Floats = direct
        for _ in range(_STEPS_UPSTREAM):
            # A bed that is freed is worth at most one that is added.
            freed = self._blocking * relief
            freed /= np.maximum(freed.sum(axis=0), 1)
            upstream = 0 if self._target.measure == "occupancy" else gains
            gains = direct + (upstream + self._unblocking) @ freed
        return gains

    def add(self, unit: int) -> None:
        """Give a unit one more bed."""
        self._parts[unit] *= 1 - self._own_relief()[unit]
        self._blocking[:, unit] *= 1 - self._relief()[unit]
        self._beds[unit] += 1

    def _above_floor(self) -> Floats:
        return np.where(self._parts > self._floor, self._parts, 0.0)

    def _own_relief(self) -> Floats:
        return 1 / (self._beds + 1) if self._target.measure == "occupancy" else self._relief()

    def _relief(self) -> Floats:
        """1 - B(c + 1) / B(c), for Erlang's loss probability B."""
        beds, loads = self._beds, self._loads
        loss = erlang_loss(beds, loads)
        relief: Floats = np.clip(1 - loads / (beds + 1 + loads * loss), 1e-9, 1)
        return relief
