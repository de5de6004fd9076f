"""Learns which particles of a level are likeliest to end at the knot.

A level's tilt θ makes a particle with features f worth exp(θ·f) times its weight. It only steers
resampling, and the weights are corrected for it, so a poor tilt costs precision and adds no bias.
"""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Flags, Floats

_UNTILTED = 0.1
"""The share of the particles that are drawn by weight alone, in case the tilt is wrong."""
_RIDGE = 10
_NEWTON_STEPS = 12
_LONGEST_STEP = 3.0


class Generation(NamedTuple):
    """The trials of one level."""

    level: int
    weights: Floats
    features: Floats
    gains: Floats
    child_features: Floats
    closed: Flags


def resample(
    weights: Floats, exponents: Floats, count: int, random: np.random.Generator
) -> tuple[np.ndarray, Floats]:
    """Systematic resampling by tilted weights. Returns the particles drawn, and their weights."""
    shares = weights / weights.sum()
    chances = (1 - _UNTILTED) * _tilted(shares, exponents) + _UNTILTED * shares
    points = (random.random() + np.arange(count)) / count
    drawn = np.searchsorted(chances.cumsum()[:-1], points, side="right")
    return drawn, weights[drawn] / (count * chances[drawn])


def learn(tilts: Floats, history: list[Generation]) -> None:
    """Update the tilts by the cross-entropy method (Rubinstein 1999), from the last level back."""
    for level, weights, features, gains, children, closed in reversed(history):
        shares = weights / weights.sum()
        worth, rising = shares * gains, (gains > 0) & ~closed
        if rising.any():
            following = worth[rising].sum()
            exponents = children[rising] @ tilts[level + 1]
            worth[rising] = following * _tilted(worth[rising] / following, exponents)
        if worth.sum() > 0:
            tilts[level] = _matching(shares, features, worth / worth.sum(), tilts[level + 1])


def _matching(shares: Floats, features: Floats, wanted: Floats, above: Floats) -> Floats:
    """The tilt under which the features have the mean that they have under `wanted`.

    A ridge holds it near the tilt of the level `above`, the more so the fewer particles decide it.
    """
    tilt, varying = above.copy(), np.flatnonzero(np.ptp(features, axis=0))
    centred = features[:, varying] - wanted @ features[:, varying]
    ridge, part = _RIDGE * wanted @ wanted, above[varying]
    for _ in range(_NEWTON_STEPS * bool(varying.size)):
        chances = _tilted(shares, centred @ part)
        mean = chances @ centred
        spread = (centred.T * chances) @ centred - np.outer(mean, mean)
        slope = mean + ridge * (part - above[varying])
        change = np.linalg.solve(spread + ridge * np.eye(len(part)), slope)
        size = np.abs(centred @ change).max()
        part = part - change / max(1.0, size / _LONGEST_STEP)
        if size < 0.1:
            break
    tilt[varying] = part
    return tilt


def _tilted(shares: Floats, exponents: Floats) -> Floats:
    tilted: Floats = shares * np.exp(exponents - exponents.max())
    normalised: Floats = tilted / tilted.sum()
    return normalised
