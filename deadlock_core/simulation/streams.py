"""Random numbers from SplitMix64 (Steele, Lea and Flood 2014).

A stream is one word, so a run can afford one for the arrivals and two for every node. Networks
that differ a little then draw much the same numbers for the same purposes, which sharpens
comparisons between them.
"""

import math

import numpy as np

from deadlock_core.compiled import Floats, Record, long_step, step

STREAM = np.dtype([("word", np.uint64)])
_STEP = np.uint64(0x9E3779B97F4A7C15)
_LAYERS = 256
_TAIL = 7.69711747013105
"""Where the tail begins, if so many layers of equal area are to cover the exponential density."""


def _layer_widths() -> Floats:
    area = (_TAIL + 1) * math.exp(-_TAIL)
    widths = [_TAIL + 1, _TAIL]
    while len(widths) < _LAYERS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()


@step
def _scramble(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@step
def branch(word: np.uint64, index: int) -> np.uint64:
    """The start of one of the unrelated streams that descend from a word."""
    return _scramble(_scramble(word + _STEP) + np.uint64(index) * _STEP)


@step
def _next_word(stream: Record) -> np.uint64:
    stream.word += _STEP
    return _scramble(stream.word)


@step
def _fraction(word: np.uint64) -> float:
    return (float(np.int64(word >> np.uint64(12))) + 0.5) * 2.0**-52


@step
def uniform(stream: Record) -> float:
    """A number strictly between 0 and 1."""
    return _fraction(_next_word(stream))


@step
def fill_with_uniforms(stream: Record, numbers: Floats) -> None:
    """What `uniform` would give, in a loop that the compiler can vectorise."""
    word = stream.word
    for position in range(len(numbers)):
        word += _STEP
        numbers[position] = _fraction(_scramble(word))
    stream.word = word


@step
def exponential(stream: Record) -> float:
    """An exponential number with mean 1, by the ziggurat of Marsaglia and Tsang (2000)."""
    word = _next_word(stream)
    layer = int(np.int64(word & np.uint64(_LAYERS - 1)))
    x: float = _fraction(word) * _WIDTHS[layer]
    return x if x < _WIDTHS[layer + 1] else _past_the_edge(stream, layer, x)


@long_step
def _past_the_edge(stream: Record, layer: int, x: float) -> float:
    """The one draw in fifty that is not plainly under the curve."""
    if layer == 0:
        return _TAIL - math.log(uniform(stream))
    bottom, top = math.exp(-_WIDTHS[layer]), math.exp(-_WIDTHS[layer + 1])
    under = bottom + uniform(stream) * (top - bottom) < math.exp(-x)
    return x if under else -math.log(uniform(stream))


@step
def normal(stream: Record) -> float:
    """A standard normal number, by Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(stream) - 1, 2 * uniform(stream) - 1
        square = x * x + y * y
        if square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


@step
def gamma(stream: Record, shape: float) -> float:
    """A gamma number with mean `shape`. Marsaglia and Tsang (2000)."""
    scale = 1.0
    if shape < 1:
        scale = math.exp(-exponential(stream) / shape)
        shape += 1
    mode = shape - 1 / 3
    while True:
        x = normal(stream)
        root = 1 + x / math.sqrt(9 * mode)
        cube = root * root * root
        if cube > 0 and -exponential(stream) < x * x / 2 + mode * (1 - cube + math.log(cube)):
            return scale * mode * cube
