"""Whether a closed network can deadlock, and the least capacities with which it cannot."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import asdict
from typing import Any

from deadlock_core import (
    Allocation,
    DeadlockFreedom,
    Network,
    allocate_buffers,
    apply_allocation,
    deadlock_freedom,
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
        default=DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help="settle for the best found by then (default: %(default)g)",
    )
    parser.add_argument("--output", metavar="FILE", help="save the network with the new capacities")


def run(options: Namespace) -> None:
    network = network_from(options)
    freedom = deadlock_freedom(network, population=options.population)
    with progress_bar():
        allocation = allocate_buffers(
            network,
            population=options.population,
            from_scratch=options.from_scratch,
            costs=dict(options.cost),
            limits=dict(options.limit),
            time_limit=options.time_limit,
        )
    if options.output:
        save_network(apply_allocation(network, allocation), options.output)
    if options.json:
        keys = ("method", "nodes", "capacities", "total", "added", "cost", "lower_bound", "gap")
        print_json(asdict(freedom) | {key: getattr(allocation, key) for key in keys})
    else:
        _print_freedom(network, freedom)
        _print_allocation(network, allocation)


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
