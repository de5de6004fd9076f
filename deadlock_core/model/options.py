"""Checks of the arguments that functions take beside the network, all refused in like words."""

from collections.abc import Collection, Iterable
from itertools import islice
from numbers import Integral, Real
from typing import TypeGuard

from deadlock_core.errors import DeadlockError, NetworkError
from deadlock_core.model.values import LARGEST, MAX_PLACES

MAX_EVENTS = 10**15
LONGEST_TIME = 1e300
MAX_WAITS = 20


def is_number(value: object) -> TypeGuard[float]:
    """Whether a caller's value is a real number, and not a flag."""
    return isinstance(value, Real) and not isinstance(value, bool)


def whole(name: str, value: object, least: int, most: int) -> int:
    """The value of an option that must be a whole number in a range. 1e4 will do for 10,000."""
    return _whole(f'"{name}"', value, least, most, DeadlockError)


def checked_count(place: str, value: object) -> int:
    """A number of customers or places that stands in for one in a network."""
    return _whole(place, value, 1, MAX_PLACES, NetworkError)


def between(name: str, value: object, low: float, high: float) -> float:
    """The value of an option that must lie strictly between two numbers."""
    if not is_number(value) or not low < value < high:
        raise DeadlockError(
            f'"{name}" must be a number above {low:g} and below {high:g}, not {value!r:.50}.'
        )
    return float(value)


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse an option that is none of its choices."""
    if not isinstance(value, str) or value not in choices:
        *others, last = (f'"{choice}"' for choice in choices)
        raise DeadlockError(f'"{name}" must be {", ".join(others)} or {last}, not {value!r:.50}.')


def checked_seed(seed: object) -> int:
    """A seed is any 64-bit word."""
    return whole("seed", seed, 0, 2**64 - 1)


def checked_workers(workers: object) -> int | None:
    """None stands for a worker on every core."""
    return None if workers is None else whole("workers", workers, 1, 10_000)


def checked_times(name: str, times: object, least: int, most: int) -> tuple[float, ...]:
    """The values of an option that lists from `least` to `most` times, none of them negative."""
    if not isinstance(times, Iterable) or isinstance(times, str):
        raise DeadlockError(f'"{name}" must be a list of times, not {times!r:.50}.')
    listed = list(islice(times, most + 1))
    if not least <= len(listed) <= most:
        raise DeadlockError(f'"{name}" must list from {least} to {most:,} times.')
    for time in listed:
        if not (is_number(time) and 0 <= time <= LARGEST):
            raise DeadlockError(f'"{name}" must hold times from 0 to 1e150, not {time!r:.50}.')
    return tuple(map(float, listed))


def checked_waits(waits: object) -> tuple[float, ...]:
    """The distinct times T for which the share who wait longer is wanted."""
    return tuple(dict.fromkeys(checked_times("waits", waits, 0, MAX_WAITS)))


def checked_horizon(horizon: object) -> float:
    """A horizon is a positive time."""
    return between("horizon", horizon, 0, LONGEST_TIME)


def _whole(place: str, value: object, least: int, most: int, refusal: type[DeadlockError]) -> int:
    integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not (integral and is_number(value) and least <= int(value) <= most):
        raise refusal(
            f"{place} must be a whole number from {least:,} to {most:,}, not {value!r:.50}."
        )
    return int(value)
