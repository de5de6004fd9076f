"""The kinds of value that a link holds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from deadlock_core.model.values import SMALLEST


def written(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value)).removesuffix(".0").replace("e+", "e")


def steps(first: float, last: float, step: float = 1) -> tuple[float, ...]:
    """Evenly spaced stops, or positions, for a slider."""
    count = round((last - first) / step) + 1
    return tuple(round(first + index * step, 10) for index in range(count))


def decades(first: float, last: float) -> tuple[float, ...]:
    """Round stops for a logarithmic slider."""
    leads = (1, 1.2, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5, 7, 7.5, 8, 9)
    powers = range(math.floor(math.log10(first)), math.ceil(math.log10(last)) + 1)
    stops = (float(f"{lead}e{power}") for power in powers for lead in leads)
    return tuple(stop for stop in stops if first <= stop <= last)


@dataclass(frozen=True)
class Number:
    """A number from `least` to `most`. Its slider, if it has `stops`, may span less than that."""

    key: str
    label: str
    default: float
    least: float
    most: float
    stops: tuple[float, ...] = ()
    whole: bool = False
    help: str = ""
    or_zero: bool = False
    """Whether 0 is allowed besides."""
    row: str | None = None
    """For a routing share, its row of the matrix. The shares of a row add up to at most 1."""

    @property
    def demand(self) -> str:
        """The allowed values, in words: `a whole number from 1 to 20`."""
        least, most = (
            f"{end:,.0f}" if self.whole else f"{end:g}".replace("e+", "e")
            for end in (self.least, self.most)
        )
        kind = "a whole number" if self.whole else "a number"
        if self.least == SMALLEST:
            return f"{'0 or ' * self.or_zero}a number above 0 (from {least} to {most})"
        return f"{'0 or ' * self.or_zero}{kind} from {least} to {most}"

    def parse(self, text: str) -> float | None:
        """The number that a text gives, if it is allowed."""
        try:
            value = float(text) + 0.0
        except ValueError:
            return None
        if not (self.least <= value <= self.most or (self.or_zero and value == 0)):
            return None
        if self.whole:
            return int(value) if value.is_integer() else None
        return value


@dataclass(frozen=True)
class Choice:
    """One of some options, each with its label. The default is the first unless given."""

    key: str
    label: str
    options: Mapping[str, str]
    default: str | None = None
    help: str = ""
    rebuilds: bool = False
    """Whether the page has other controls after a change."""


SEED = Number(
    "seed", "Seed", 1, 0, 2**32 - 1, whole=True, help="The same seed gives the same runs."
)
RUNS = Number("runs", "Runs", 10_000, 2, 100_000, whole=True, help="More runs, narrower intervals.")
