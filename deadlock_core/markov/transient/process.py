"""The absorbing chain of a network with its generators, one for each segment of a vacation cycle.

A distribution over states is summed up by four outputs: the probabilities of having DEADLOCKED, of
having ESCAPED to states that cannot deadlock, and of SURVIVING in neither; and the DENSITY of the
time to deadlock.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, get_args

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.errors import DeadlockError
from deadlock_core.markov.absorbing import Absorbing
from deadlock_core.markov.chain import Chain
from deadlock_core.markov.conditions import TIME_SCOPE
from deadlock_core.markov.transient.schedule import VacationCycle, as_written, common_cycle
from deadlock_core.model.network import Network
from deadlock_core.model.options import is_number, require_choice
from deadlock_core.rules.compiler import compile_network

TimeMethod = Literal["exact", "discrete"]

DEADLOCKED, ESCAPED, SURVIVING, DENSITY = range(4)
ABSORBED = slice(DEADLOCKED, SURVIVING)

_ROUNDING = 1e-12
_SHORTEST_STEP = 1e-150


@dataclass(frozen=True)
class Generator:
    """A chain with one set of rates. Its vectors list the transient states and then the knots."""

    chain: Chain
    rates: Floats

    @property
    def width(self) -> int:
        """The length of a vector."""
        return self.chain.size + len(self.chain.knots)

    def exit_rates(self) -> Floats:
        """The total rate out of each state."""
        return np.bincount(self.chain.sources, self.rates, self.width).astype(float)

    def fastest(self) -> float:
        """The greatest total rate out of a state."""
        return float(self.exit_rates().max())

    def start(self) -> Floats:
        """The vector at time 0."""
        return np.eye(1, self.width).ravel()

    def output_matrix(self) -> Floats:
        """The matrix that turns a distribution over states into the four outputs."""
        chain = self.chain
        output_matrix = np.zeros((self.width, 4))
        output_matrix[: chain.size, SURVIVING] = 1
        for index, nodes in enumerate(chain.knots):
            output_matrix[chain.size + index, DEADLOCKED if nodes else ESCAPED] = 1
        fatal = self.rates * output_matrix[chain.targets, DEADLOCKED]
        output_matrix[:, DENSITY] = np.bincount(chain.sources, fatal, self.width)
        return output_matrix


@dataclass(frozen=True)
class Process:
    """A chain with a generator for each segment of the `cycle`, or just one if there is none.

    In the first segment every node is on duty. `step` is the time step of the discrete method, and
    None in continuous time.
    """

    found: Absorbing
    cycle: VacationCycle | None
    generators: tuple[Generator, ...]
    step: float | None

    @property
    def size(self) -> int:
        """The number of states."""
        return self.found.chain.size

    def pieces(self) -> list[tuple[Generator, float]]:
        """The generator and the length of each segment of the cycle."""
        segments = self.cycle.segments if self.cycle else ()
        return [(self.generators[index], part.length) for index, part in enumerate(segments)]

    def jumps(self) -> list[float]:
        """About how many uniformized jumps, or discrete steps, each segment of the cycle takes."""
        return [
            max(1.0, length / self.step if self.step else length * generator.fastest())
            for generator, length in self.pieces()
        ]


def check_method(method: TimeMethod, step: float | None) -> None:
    """Refuse a method that does not exist, and a step that cannot be used."""
    require_choice("method", method, get_args(TimeMethod))
    if step is not None and method != "discrete":
        raise DeadlockError('Only the method "discrete" has a step. Choose it, or give no step.')
    if step is not None and not (is_number(step) and _SHORTEST_STEP <= step <= 1e150):
        raise DeadlockError(f'"step" must be a time from 1e-150 to 1e150, not {step!r:.50}.')


def process_of(
    network: Network, found: Absorbing, method: TimeMethod, step: float | None
) -> Process:
    """The process of a network. Only vacations at nodes that can affect deadlock count."""
    TIME_SCOPE.require(network)
    cycle = common_cycle([network.nodes[index] for index in sorted(found.kept)])
    net = compile_network(network, found.kept)
    absences = [segment.off_duty for segment in cycle.segments] if cycle else [()]
    generators = {
        off: Generator(
            found.chain,
            found.chain.rates(net, np.array([name not in off for name in network.names])),
        )
        for off in set(absences)
    }
    if method == "discrete":
        step = _time_step(
            cycle, max(generator.fastest() for generator in generators.values()), step
        )
    return Process(found, cycle, tuple(generators[off] for off in absences), step)


def _time_step(cycle: VacationCycle | None, fastest: float, wanted: float | None) -> float:
    """The `wanted` step of the discrete method, checked, or by default the longest valid one.

    It must divide every segment and keep I + Q Δt stochastic: Huang, Knight and Palmer, Theorem 1.
    """
    lengths = [segment.length for segment in cycle.segments] if cycle else []
    longest = 1 / fastest
    if lengths:
        divisor = _common_divisor([as_written(length) for length in lengths])
        longest = float(divisor / math.ceil(divisor * Fraction(fastest * (1 - _ROUNDING))))
    if longest < _SHORTEST_STEP:
        raise DeadlockError('The method "discrete" would need a step below 1e-150. Use "exact".')
    if wanted is None:
        return longest
    advice = f"Use {longest:.15g}, or that divided by a whole number."
    if wanted * fastest > 1 + _ROUNDING:
        raise DeadlockError(
            f"The step {wanted:g} is too long for a state that is left at the rate {fastest:g}. "
            f"{advice}"
        )
    for length in lengths:
        if abs(math.remainder(length, wanted)) > _ROUNDING * length:
            raise DeadlockError(
                f"The step {wanted:g} does not divide {length:g}, the length of a spell on or "
                f"off duty. {advice}"
            )
    return float(wanted)


def _common_divisor(values: list[Fraction]) -> Fraction:
    scale = math.lcm(*(value.denominator for value in values))
    return Fraction(math.gcd(*(int(value * scale) for value in values)), scale)
