"""A particle is a copy of a run in progress, held as one row of words."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from deadlock_core.compiled import Floats, step
from deadlock_core.simulation.engine import Engine

Words = NDArray[np.uint64]
_WORD = 8
_STATE_ARRAYS = ("nodes", "routes", "outcome")


class Memory(NamedTuple):
    """The one array in which all of an engine's state lies, but not its random streams.

    The parts of fixed size come first, then the entries of its lines, and then its event list.
    """

    words: Words
    first_entry: int
    entry_size: int
    first_event: int
    event_size: int
    last_arrivals: Floats  # only in a hospital: `Timetable.timers.area` at each latest arrival


def gathered(engine: Engine) -> tuple[Engine, Memory]:
    """An engine like one that has not begun, with its state moved into one array."""
    state, times, rates = engine.state, engine.hospital, engine.rates
    arrays: dict[str, Any] = {
        **{name: getattr(state, name) for name in _STATE_ARRAYS},
        "clock": engine.clock,
        "ends": state.lines.ends,
        "pool": state.lines.pool,
        "node_rates": rates and rates.nodes,
        "within": rates and rates.within,
        "blocks": rates and rates.blocks,
        "timers": times and times.timers,
        "last_arrivals": np.zeros(len(times.sources) if times else 0),
        "entries": state.lines.entries,
        "events": engine.events,
    }
    sizes = [0 if array is None else -(-array.nbytes // _WORD) for array in arrays.values()]
    words = np.zeros(sum(sizes), np.uint64)
    firsts = dict(zip(arrays, np.cumsum([0, *sizes]).tolist(), strict=False))
    for name, array in arrays.items():
        if array is not None:
            arrays[name] = np.ndarray(array.shape, array.dtype, words[firsts[name] :])
            arrays[name][...] = array

    def moved(owner: Any, *names: str, **others: Any) -> Any:
        return owner._replace(**{name: arrays[name] for name in names}, **others)

    state = moved(state, *_STATE_ARRAYS, lines=moved(state.lines, "ends", "pool", "entries"))
    times = times and moved(times, "timers", visits=times.visits.copy())
    rates = rates and moved(rates, "within", "blocks", nodes=arrays["node_rates"])
    memory = Memory(
        words=words,
        first_entry=firsts["entries"],
        entry_size=state.lines.entries.itemsize // _WORD,
        first_event=firsts["events"],
        event_size=engine.events.itemsize // _WORD if times else 0,
        last_arrivals=arrays["last_arrivals"],
    )
    return moved(engine, "clock", "events", state=state, rates=rates, hospital=times), memory


@step
def save(engine: Engine, memory: Memory, row: Words) -> None:
    """Copy the engine's state into a row, leaving out entries that have never been used."""
    used = memory.first_entry + memory.entry_size * engine.state.lines.pool[0].unused
    _copy(memory.words, row, used)
    scheduled = memory.event_size * engine.clock[0].scheduled
    _copy(memory.words[memory.first_event :], row[used:], scheduled)


@step
def load(engine: Engine, memory: Memory, row: Words) -> None:
    """Give the engine the state in a row."""
    _copy(row, memory.words, memory.first_entry)
    entries = memory.entry_size * engine.state.lines.pool[0].unused
    _copy(row[memory.first_entry :], memory.words[memory.first_entry :], entries)
    scheduled = memory.event_size * engine.clock[0].scheduled
    _copy(row[memory.first_entry + entries :], memory.words[memory.first_event :], scheduled)


@step
def _copy(source: Words, target: Words, count: int) -> None:
    for position in range(count):
        target[position] = source[position]
