"""Whether a closed network can deadlock, and the least capacities with which it cannot."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import asdict
from typing import Any

from deadlock_core import (
    Allocation,
    DeadlockError,
    DeadlockFreedom,
    Estimate,
    Network,
    Placement,
    allocate_buffers,
    apply_allocation,
    deadlock_freedom,
    place_buffers,
    save_network,
)
from deadlock_core.buffers.allocation import DEFAULT_TIME_LIMIT
from deadlock_ui.framework.wording import counted, number, percent
from deadlock_ui.terminal import (
    add_file_arguments,
    network_from,
    print_json,
    print_table,
    progress_bar,
)

_METHODS = {"cactus": "BUFFER", "integer": "integer programming", "total": "the total capacity"}


def configure(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--population", type=int, metavar="K", help="plan for K customers")
    parser.add_argument("--from-scratch", action="store_true", help="start with no queues")
    for option, meaning in (("--cost", "the cost of a place"), ("--limit", "the most capacity")):
        parser.add_argument(
            option,
            type=_setting,
            action="append",
            default=[],
            metavar="NODE=VALUE",
            help=f"{meaning} at a node; may be repeated",
        )
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help=f"settle for the best found by then (default: {DEFAULT_TIME_LIMIT:g})",
    )
    parser.add_argument(
        "--places", type=int, metavar="N", help="add up to N places, for the highest throughput"
    )
    parser.add_argument("--effort", type=float, help="multiplies the work of --places")
    parser.add_argument("--seed", type=int, metavar="S", help="for --places; default: 0")
    parser.add_argument("--output", metavar="FILE", help="save the network with the new capacities")


def run(options: Namespace) -> None:
    network = network_from(options)
    freedom = deadlock_freedom(network, population=options.population)
    if options.places is not None:
        _place(network, freedom, options)
        return
    if options.effort is not None or options.seed is not None:
        raise DeadlockError("--effort and --seed serve only --places. Give that too.")
    with progress_bar():
        allocation = allocate_buffers(
            network,
            population=options.population,
            from_scratch=options.from_scratch,
            costs=dict(options.cost),
            limits=dict(options.limit),
            time_limit=DEFAULT_TIME_LIMIT if options.time_limit is None else options.time_limit,
        )
    if options.output:
        save_network(apply_allocation(network, allocation), options.output)
    if options.json:
        keys = ("method", "nodes", "capacities", "total", "added", "cost", "lower_bound", "gap")
        print_json(asdict(freedom) | {key: getattr(allocation, key) for key in keys})
    else:
        _print_freedom(network, freedom)
        _print_allocation(network, allocation)


def _place(network: Network, freedom: DeadlockFreedom, options: Namespace) -> None:
    if options.cost:
        raise DeadlockError("--places counts every place as one, so it cannot honour --cost.")
    if options.time_limit is not None:
        raise DeadlockError("--places cannot honour --time-limit. Lower its --effort instead.")
    seed, effort = options.seed or 0, 1 if options.effort is None else options.effort
    with progress_bar():
        best = place_buffers(
            network,
            options.places,
            population=options.population,
            from_scratch=options.from_scratch,
            limits=dict(options.limit),
            seed=seed,
            effort=effort,
        )
    if options.output:
        save_network(best.network, options.output)
    if options.json:
        curve = {"nodes": network.names, "curve": [_content(point) for point in best.curve]}
        print_json(asdict(freedom) | _content(best) | curve)
        return
    _print_freedom(network, freedom)
    print()
    rows = [
        (
            f"{point.places:,}",
            *map(_places, point.capacities),
            _throughput(point.throughput),
            "proved" if point.proved else "found",
        )
        for point in best.curve
    ]
    print_table(("Extra places", *network.names, "Throughput", "Best"), rows)
    print(f'\nUnder each node is its capacity. The throughput is that of "{network.names[0]}".')
    if unused := best.places - sum(best.added):
        print(f"The last leaves {counted(unused, 'place')} unused, as more were found not to help.")
    if not best.proved:
        print("A best that is only found may be beaten: --effort searches for longer.")
    if any(point.throughput.kind == "simulated" for point in best.curve):
        print(f"Figures with ± are simulated, from seed {seed}, with 95% intervals.")


def _content(point: Placement) -> dict[str, object]:
    return {
        "places": point.places,
        "capacities": point.capacities,
        "total": sum(filter(None, point.capacities)),
        "added": sum(point.added),
        "throughput": point.throughput.value,
        "margin": point.throughput.high - point.throughput.value,
        "kind": point.throughput.kind,
        "proved": point.proved,
    }


def _throughput(figure: Estimate) -> str:
    margin = figure.high - figure.value
    return number(figure.value, 5) + f" ± {number(margin, 2)}" * bool(margin)


def _setting(text: str) -> tuple[str, Any]:
    name, _, value = text.rpartition("=")
    try:
        if name:
            return name, float(value)
    except ValueError:
        pass
    raise ArgumentTypeError(f'"{text}" must be a node and a number, such as A=3')


def _print_freedom(network: Network, freedom: DeadlockFreedom) -> None:
    verdict = "is free of deadlock" if freedom.deadlock_free else "can deadlock"
    customers = counted(freedom.population, "customer")
    print(f"With {customers}, under {network.blocking}, the network {verdict}.")
    cycle = freedom.tightest_cycle
    if cycle is None:
        print("No population can deadlock it: a node with unlimited room always offers a way out.")
        return
    place = "The whole network" if network.mechanism.redraws else f"The tightest cycle, {cycle},"
    print(f"{place} jams with {cycle.capacity:,}.")
    print(f"The largest safe population is {freedom.largest_safe_population:,}.")


def _print_allocation(network: Network, allocation: Allocation) -> None:
    rows = [
        (node.name, _places(node.capacity), _places(capacity))
        for node, capacity in zip(network.nodes, allocation.capacities, strict=True)
    ]
    now = sum(node.capacity or 0 for node in network.nodes)
    print()
    print_table(
        ("Node", "Capacity", "Safe"), [*rows, ("Total", f"{now:,}", f"{allocation.total:,}")]
    )
    print()
    added = f"{counted(allocation.added, 'place')} added"
    if allocation.cost != allocation.added:
        added += f" at a cost of {number(allocation.cost, 6)}"
    if allocation.gap:
        print(f"{added}. It is safe, but the best may cost up to {percent(allocation.gap)} less.")
    else:
        print(f"{added}: the least possible, by {_METHODS[allocation.method]}.")


def _places(capacity: int | None) -> str:
    return "unlimited" if capacity is None else f"{capacity:,}"
