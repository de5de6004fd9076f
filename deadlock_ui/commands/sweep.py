"""The mean time to deadlock as one parameter varies."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from deadlock_core import sweep
from deadlock_core.analysis.sweeps import spaced_values
from deadlock_ui.framework.wording import BEYOND_RANGE, number, units
from deadlock_ui.terminal import (
    add_file_arguments,
    network_from,
    print_json,
    print_table,
    progress_bar,
)


def configure(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument(
        "--vary", required=True, metavar="NODE.FIELD", help="such as A.servers or A.routing.B"
    )
    parser.add_argument("--from", dest="first", type=float, required=True, metavar="A")
    parser.add_argument("--to", dest="last", type=float, required=True, metavar="B")
    parser.add_argument("--points", type=int, default=21, metavar="N", help="default: 21")
    parser.add_argument(
        "--method",
        choices=("exact", "auto"),
        default="exact",
        help="auto estimates the means that cannot be solved (default: exact)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of an estimate")


def run(options: Namespace) -> None:
    network = network_from(options)
    values = spaced_values(network, options.vary, options.first, options.last, options.points)
    with progress_bar():
        curve = sweep(network, options.vary, values, method=options.method, seed=options.seed)
    if options.json:
        print_json(asdict(curve))
        return
    words = {"beyond_range": BEYOND_RANGE}
    rows = [
        (f"{value:g}", words.get(status, status) if mean is None else number(mean, 6))
        for value, mean, status in zip(curve.values, curve.means, curve.statuses, strict=True)
    ]
    if "simulated" not in curve.kinds:
        print_table((options.vary, f"Exact mean ({units(network.time_unit)})"), rows)
        return
    table = [
        (value, number(mean) if mean and ends else shown, " to ".join(map(number, ends or ())))
        for (value, shown), mean, ends in zip(rows, curve.means, curve.intervals, strict=True)
    ]
    header = f"Mean ({units(network.time_unit)})", "95% interval, if not exact"
    print_table((options.vary, *header), table)
