"""The long run: throughput, customers, blocking and arrivals turned away."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import asdict

from deadlock_core import (
    Network,
    NodeMeasures,
    SteadyState,
    long_run_methods,
    steady_state,
)
from deadlock_ui.framework.wording import counted, duration, number, percent, units
from deadlock_ui.terminal import (
    add_file_arguments,
    network_from,
    print_json,
    print_table,
    progress_bar,
)

_COLUMNS = {
    "throughput": "Throughput",
    "mean_customers": "Customers",
    "mean_blocked": "Blocked",
    "turned_away": "Turned away",
}
_SWAPS = {"deadlock": "only at deadlock", "loop": "as soon as they wait in a loop"}


def configure(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument(
        "--swap",
        choices=("deadlock", "loop"),
        default="deadlock",
        help="when blocked customers change places (default: %(default)s; the planner's is loop)",
    )
    names = ", ".join(method.name for method in long_run_methods())
    parser.add_argument(
        "--method", default="auto", help=f"auto (the default), exact, simulate, {names}"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default: 0")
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
        )
    if options.json:
        print_json(
            asdict(answer)
            | {"nodes": [_content(node) for node in answer.nodes], "swap": options.swap}
        )
        return
    _print_nodes(network, answer)
    print()
    _print_totals(network, answer, options.swap)
    print(_provenance(network, answer, options.seed))
    if answer.note:
        print(answer.note)


def _content(node: NodeMeasures) -> dict[str, object]:
    derived = {"response_time": node.response_time, "blocking_delay": node.blocking_delay}
    return asdict(node) | derived


def _print_nodes(network: Network, answer: SteadyState) -> None:
    keys = [key for key in _COLUMNS if key != "turned_away" or network.population is None]
    rows = [
        (
            node.name,
            *(_figure(node, key, percent if key == "turned_away" else number) for key in keys),
        )
        for node in answer.nodes
    ]
    print_table(("Node", *(_COLUMNS[key] for key in keys)), rows)


def _print_totals(network: Network, answer: SteadyState, swap: str) -> None:
    if answer.mean_time_in_network is not None:
        time = _figure(answer, "mean_time_in_network", number)
        print(f"Mean time in the network: {time} {units(network.time_unit)}")
    if network.blocking == "BAS" and answer.swap_rate is not None:
        print(f"Swaps per {_one(network.time_unit)}: {_figure(answer, 'swap_rate', number)}")
        (other,) = _SWAPS.keys() - {swap}
        print(f"Blocked customers swap {_SWAPS[swap]} (--swap {swap}).")
        print(f"With --swap {other} they swap {_SWAPS[other]}.")


def _one(time_unit: str | None) -> str:
    """`day` for `days`. A unit whose plural is not known stays as it is."""
    plural = time_unit or units(None)
    singular = plural.removesuffix("s")
    return singular if not time_unit or units(singular) == plural else plural


def _figure(result: NodeMeasures | SteadyState, key: str, show: Callable[[float, int], str]) -> str:
    value, margin = getattr(result, key), result.margins.get(key)
    if value is None:
        return "–"
    return f"{show(value, 4)} ± {show(margin, 2)}" if margin else show(value, 4)


def _provenance(network: Network, answer: SteadyState, seed: int) -> str:
    for method in long_run_methods():
        if method.name == answer.method:
            return f"{answer.kind.capitalize()}: {method.name}. {method.source}."
    if answer.simulated_time is not None:
        length = duration(answer.simulated_time, network.time_unit)
        return f"Simulated: {length} after a warm-up, seed {seed}, with 95% intervals."
    return f"Exact: a Markov chain of {counted(answer.states or 0, 'state')}."
