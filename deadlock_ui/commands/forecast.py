"""The levels at each node through time, from the network's start."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import asdict

from deadlock_core import Estimate, Forecast, Network, forecast
from deadlock_core.results.forecast import NodeForecast
from deadlock_core.results.long_run import margin_key
from deadlock_ui.framework.wording import counted, duration, number, percent, units
from deadlock_ui.terminal import (
    LEVELS,
    add_file_arguments,
    add_simulation_arguments,
    network_from,
    print_json,
    print_table,
    progress_bar,
)

_TOTALS = {
    "arrivals": "Arrivals from outside",
    "turned_away": "Turned away",
    "gave_up": "Gave up",
    "admissions": "Admissions",
    "overflowed": "Placed elsewhere",
    "occupied_time": "Bed-{units} in use",
    "blocked_time": "Bed-{units} blocked",
    "delayed_time": "Bed-{units} delayed",
    "queued_time": "Patient-{units} in the queue",
    "listed_time": "Patient-{units} on the list",
    "mean_wait": "Mean wait of those admitted",
    "cost": "Cost",
}


def configure(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument(
        "--at",
        type=float,
        action="append",
        required=True,
        metavar="T",
        help="a time at which to read the levels; may be repeated",
    )
    parser.add_argument(
        "--runs", type=int, metavar="N", help="default: 1,000, or fewer if they would take long"
    )
    add_simulation_arguments(parser)


def run(options: Namespace) -> None:
    network = network_from(options)
    with progress_bar():
        answer = forecast(
            network,
            options.at,
            runs=options.runs,
            seed=options.seed,
            swap=options.swap,
            waits=map(float, options.wait),
        )
    if options.json:
        print_json(asdict(answer) | {"swap": options.swap})
        return
    nodes = (*answer.nodes, answer.overall) if len(answer.nodes) > 1 else answer.nodes
    for node in nodes:
        _print_levels(answer, node)
    _print_totals(network, answer, nodes, options.wait)
    print(
        f"Simulated: {counted(answer.runs, 'run')}, seed {answer.seed}. Each mean has its 95% "
        "interval, and in brackets the levels between which 90% of the runs lie."
    )
    print(answer.note)


def _print_levels(answer: Forecast, node: NodeForecast) -> None:
    shown = [name for name in LEVELS if name == "mean_customers" or any(getattr(node, name))]

    def cell(name: str, k: int) -> str:
        mean, margin = number(getattr(node, name)[k]), number(node.margins[name][k], 2)
        low, high = (node.percentiles[name][percentile][k] for percentile in (5, 95))
        return f"{mean} ± {margin} ({low:g} to {high:g})"

    rows = [
        (f"{time:g}", *(cell(name, k) for name in shown)) for k, time in enumerate(answer.times)
    ]
    print_table((f"{node.name}, at time", *(LEVELS[name] for name in shown)), rows)
    print()


def _print_totals(
    network: Network, answer: Forecast, nodes: tuple[NodeForecast, ...], waits: list[str]
) -> None:
    def row(label: str, name: str, show: Callable[[float, int], str]) -> tuple[str, ...]:
        return label, *(_total(node.totals.get(name), show) for node in nodes)

    rows = [
        row(label.format(units=units(network.time_unit)), name, number)
        for name, label in _TOTALS.items()
        if name in answer.overall.totals and answer.overall.totals[name].value
    ]
    rows += [row(f"Waited over {t}", margin_key("waits_over", float(t)), percent) for t in waits]
    title = f"Over {duration(max(answer.times), network.time_unit)}"
    print_table((title, *(node.name for node in nodes)), rows)
    print()


def _total(total: Estimate | None, show: Callable[[float, int], str]) -> str:
    if total is None:
        return "–"
    margin = max(total.high - total.value, total.value - total.low)
    return f"{show(total.value, 4)} ± {show(margin, 2)}" if margin else show(total.value, 4)
