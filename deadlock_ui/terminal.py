"""What the subcommands share: reading a network, tables, JSON and the progress bar."""

import json
import sys
import threading
import warnings
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from deadlock_core import (
    Network,
    ReadingWarning,
    Simulation,
    TimeToDeadlock,
    load_network,
    watch_progress,
)
from deadlock_core.uncompiled import held_up_by_compiler
from deadlock_ui.framework.wording import knot_shares

LEVELS = {
    "mean_customers": "Customers",
    "mean_blocked": "Blocked",
    "mean_delayed": "Delayed",
    "mean_queued": "In the queue",
    "mean_listed": "On the list",
}
"""The heading of each level in a table."""
_BAR_DELAY = 0.5
_COMPILING = "Preparing the solvers, which is slow only once. "


def add_file_arguments(parser: ArgumentParser) -> None:
    """The arguments of every command that reads a network, with the choices for a table."""
    parser.add_argument("file", metavar="FILE", help="a network file")
    parser.add_argument(
        "calendar", metavar="CALENDAR", nargs="?", help="the other file of a PathSimR pair"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    group = parser.add_argument_group("reading a table")
    group.add_argument("--sheet", metavar="NAME", help="the sheet that holds the units")
    for flag, metavar, words in (
        ("--column", "ROLE=HEADING", "what a column means, as in beds=Lits or ignore=Cost"),
        ("--unit", "UNIT=HEADING", "a column's unit, as in week=Admissions or percent=ICU"),
    ):
        group.add_argument(
            flag, type=_pair, action="append", default=[], metavar=metavar, help=words
        )
    for flag, words in (("--skip", "leave out this row"), ("--keep", "read this row as a unit")):
        group.add_argument(flag, action="append", default=[], metavar="NAME", help=words)
    group.add_argument("--time-unit", metavar="UNIT", help="that of results, and of bare numbers")
    group.add_argument("--encoding", metavar="NAME", help="that of a CSV file, such as cp1250")
    group.add_argument("--decimal-mark", choices=[".", ","], metavar="MARK", help='"." or ","')


def network_from(options: Namespace) -> Network:
    """The network that the arguments name. What was assumed or not read goes to standard error."""
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always", ReadingWarning)
        network = load_network(
            options.file,
            options.calendar,
            sheet=options.sheet,
            columns=dict(options.column),
            units=dict(options.unit),
            skip=options.skip,
            keep=options.keep,
            time_unit=options.time_unit,
            encoding=options.encoding,
            decimal_mark=options.decimal_mark,
        )
    for notice in notices:
        print(f"deadlock: warning: {notice.message}", file=sys.stderr)
    return network


def _pair(text: str) -> tuple[str, str]:
    """The heading and the choice in CHOICE=HEADING."""
    choice, _, heading = text.partition("=")
    if not choice or not heading:
        raise ArgumentTypeError(f'"{text}" must be a choice, an equals sign and a heading')
    return heading, choice


def add_simulation_arguments(parser: ArgumentParser) -> None:
    """The arguments that the long run and the forecast share."""
    parser.add_argument(
        "--swap",
        choices=("deadlock", "loop"),
        default="deadlock",
        help="when blocked customers change places (default: %(default)s; the planner's is loop)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default: 0")
    parser.add_argument(
        "--wait",
        type=_time,
        action="append",
        default=[],
        metavar="T",
        help="also give the share who wait longer than T; may be repeated",
    )


def _time(text: str) -> str:
    """A number, kept as it was typed."""
    try:
        float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r:.50} is not a number") from None
    return text


def waits_as_typed(content: Any, waits: Sequence[str]) -> Any:
    """A result as a dictionary, with each `waits_over` keyed by the times as they were typed."""
    if not isinstance(content, Mapping):
        return content
    return {
        key: {time: value.get(float(time)) for time in waits}
        if key == "waits_over" and "margins" in content
        else waits_as_typed(value, waits)
        for key, value in content.items()
    }


def print_json(content: Mapping[str, object]) -> None:
    """Print one object. Infinity and NaN are not JSON, and never a result."""
    print(json.dumps(content, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print columns: the first flush left, the others flush right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for first, *others in (header, *rows):
        cells = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        print("  ".join((first.ljust(widths[0]), *cells)))


def print_knot_shares(found: TimeToDeadlock | Simulation, least: float = 0.0) -> None:
    """Print the knots of a simulated answer that have at `least` some share, with its interval."""
    rows = [
        (", ".join(knot.nodes), share, interval)
        for knot, share, interval in knot_shares(found)
        if knot.probability >= least
    ]
    if len(rows) < len(found.knots):
        rows.append(("Any other", f"under {least:.0%} each", ""))
    if rows:
        print()
        print_table(("Knot", "Share", "95% interval"), rows)


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the progress of the work inside the block, if it is slow and on a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    done, finished = 0.0, threading.Event()

    def advance(share: float) -> None:
        nonlocal done
        done = max(done, share)

    def draw() -> None:
        """Keep the clock going, even while the work has nothing to report."""
        if finished.wait(_BAR_DELAY):
            return
        from tqdm import tqdm

        shape = "{desc}{percentage:3.0f}% |{bar}| {elapsed}"
        with tqdm(total=1.0, bar_format=shape, leave=False) as bar:
            while not finished.wait(0.2):
                bar.n = done
                bar.set_description_str(_COMPILING if held_up_by_compiler() else "")

    drawing = threading.Thread(target=draw)
    drawing.start()
    try:
        with watch_progress(advance):
            yield
    finally:
        finished.set()
        drawing.join()
