"""The long run: throughput, customers, blocking, waits and arrivals turned away."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from deadlock_core import Network, NodeMeasures, SteadyState, long_run_methods, steady_state
from deadlock_core.results.long_run import Waits, margin_key
from deadlock_ui.framework.wording import counted, duration, number, percent, truncation, units
from deadlock_ui.terminal import (
    LEVELS,
    add_file_arguments,
    add_simulation_arguments,
    network_from,
    print_json,
    print_table,
    progress_bar,
    waits_as_typed,
)

_SWAPS = {"deadlock": "only at deadlock", "loop": "as soon as they wait in a loop"}


class _Column(NamedTuple):
    heading: str
    measure: str
    show: Callable[[float, int], str] = number
    key: float | None = None
    """Which entry, of a measure that is a mapping."""


_USUAL = (
    _Column("Throughput", "throughput"),
    _Column("Customers", "mean_customers"),
    _Column("Blocked", "mean_blocked"),
)
_TURNED_AWAY = _Column("Turned away", "turned_away", percent)
_BEDS = (
    _Column("In use", "mean_occupied"),
    _Column("95% of the time at most", "occupancy_percentiles", lambda beds, _: f"{beds:g}", 95),
    *(_Column(LEVELS[name], name) for name in ("mean_delayed", "mean_queued", "mean_listed")),
)
_WAITS = (
    _Column("Admissions", "admissions"),
    _Column("Who wait", "chance_of_waiting", percent),
    _Column("Mean wait", "mean_wait"),
    _Column("If they wait", "mean_wait_if_waiting"),
)
_ELSEWHERE = (_Column("Gave up", "gave_up", percent), _Column("Overflowed", "overflowed", percent))


def configure(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    add_simulation_arguments(parser)
    names = ", ".join(method.name for method in long_run_methods())
    parser.add_argument(
        "--method", default="auto", help=f"auto (the default), exact, simulate, {names}"
    )
    parser.add_argument(
        "--precision",
        type=float,
        default=0.005,
        metavar="P",
        help="the relative half-width at which a simulation stops (default: %(default)g)",
    )


def run(options: Namespace) -> None:
    network = network_from(options)
    with progress_bar():
        answer = steady_state(
            network,
            swap=options.swap,
            method=options.method,
            seed=options.seed,
            precision=options.precision,
            waits=map(float, options.wait),
        )
    if options.json:
        content = [_content(network, node, options.wait) for node in answer.nodes]
        print_json(asdict(answer) | {"nodes": content, "swap": options.swap})
        return
    nodes = [(node.name, node) for node in answer.nodes]
    _print("Node", nodes, (*_USUAL, *([_TURNED_AWAY] if network.population is None else [])))
    if network.population is None:
        _print("Beds", nodes, _used(nodes, _BEDS))
    _print_waits(network, answer, options.wait)
    for node in answer.nodes:
        _print_cycle(network, node)
    _print_totals(network, answer, options.swap)
    print(_provenance(network, answer, options.seed))
    if answer.note:
        print(answer.note)


def _content(network: Network, node: NodeMeasures, waits: list[str]) -> dict[str, Any]:
    content: dict[str, Any] = {"name": node.name} | waits_as_typed(asdict(node), waits)
    if not network.mechanism.after_service:
        content["waits_over"] = None
    return content | {"response_time": node.response_time, "blocking_delay": node.blocking_delay}


def _print(title: str, rows: Sequence[tuple[str, Any]], columns: Sequence[_Column]) -> None:
    if columns:
        cells = [(name, *(_figure(row, column) for column in columns)) for name, row in rows]
        print_table((title, *(column.heading for column in columns)), cells)
        print()


def _used(rows: Sequence[tuple[str, Any]], columns: Sequence[_Column]) -> list[_Column]:
    """The columns that hold something other than 0."""
    return [column for column in columns if any(_value(row, column) for _, row in rows)]


def _print_waits(network: Network, answer: SteadyState, waits: list[str]) -> None:
    rows: list[tuple[str, NodeMeasures | Waits]] = []
    for node in answer.nodes:
        rows.append((node.name, node))
        sources = {f"from {name}": found for name, found in node.waits_from.items()}
        groups = {f"group {name}": found for name, found in node.groups.items()}
        for parts in (
            {"from outside": node.waits_from_outside, **sources},
            {"no group": node.ungrouped, **groups},
        ):
            seen = [
                (f"  {name}", found) for name, found in parts.items() if found and found.admissions
            ]
            rows += seen if len(seen) > 1 else []
    over = [_Column(f"Over {time}", "waits_over", percent, float(time)) for time in waits]
    if any(node.mean_wait is not None for node in answer.nodes):
        columns = [*_used(rows, _WAITS), *over, *_used(rows, _ELSEWHERE)]
        _print(f"Waits, in {units(network.time_unit)}", rows, columns)


def _print_cycle(network: Network, node: NodeMeasures) -> None:
    """The quietest and the busiest part of the cycle. The JSON has them all."""
    if node.cycle is None:
        return
    beds, margins = node.cycle.mean_occupied, node.cycle.margins["mean_occupied"]
    least, most = (
        f"{number(beds[k], 4)} ± {number(margins[k], 2)} from time {node.cycle.times[k]:g}"
        for k in (beds.index(min(beds)), beds.index(max(beds)))
    )
    length = duration(node.cycle.length, network.time_unit)
    print(f"{node.name}, beds in use through the cycle of {length}: {least}, up to {most}.")


def _print_totals(network: Network, answer: SteadyState, swap: str) -> None:
    if answer.mean_time_in_network is not None:
        time = _figure(answer, _Column("", "mean_time_in_network"))
        print(f"Mean time in the network: {time} {units(network.time_unit)}")
    if answer.cost is not None:
        cost = _figure(answer, _Column("", "cost"))
        print(f"Cost of the open beds that have one, per {_one(network.time_unit)}: {cost}")
    if network.mechanism.after_service and answer.swap_rate is not None:
        swaps = _figure(answer, _Column("", "swap_rate"))
        print(f"Swaps per {_one(network.time_unit)}: {swaps}")
        (other,) = _SWAPS.keys() - {swap}
        print(f"Blocked customers swap {_SWAPS[swap]} (--swap {swap}).")
        print(f"With --swap {other} they swap {_SWAPS[other]}.")


def _one(time_unit: str | None) -> str:
    """`day` for `days`. A unit whose plural is not known stays as it is."""
    plural = time_unit or units(None)
    singular = plural.removesuffix("s")
    return singular if not time_unit or units(singular) == plural else plural


def _value(result: Any, column: _Column) -> float | None:
    found = getattr(result, column.measure)
    value: float | None = found if column.key is None else found.get(column.key)
    return value


def _figure(result: Any, column: _Column) -> str:
    value = _value(result, column)
    key = column.measure if column.key is None else margin_key(column.measure, column.key)
    if value is None:
        return "–"
    margin = result.margins.get(key)
    return (
        f"{column.show(value, 4)} ± {column.show(margin, 2)}" if margin else column.show(value, 4)
    )


def _provenance(network: Network, answer: SteadyState, seed: int) -> str:
    for method in long_run_methods():
        if method.name == answer.method:
            return f"{answer.kind.capitalize()}: {method.name}. {method.source}."
    if answer.simulated_time is not None:
        length = duration(answer.simulated_time, network.time_unit)
        return f"Simulated: {length} after a warm-up, seed {seed}, with 95% intervals."
    if answer.states is None:
        return "Exact: Jackson's product form."
    return f"Exact: a Markov chain of {counted(answer.states, 'state')}.{truncation(answer)}"
