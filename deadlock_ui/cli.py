"""The `deadlock` command. Each module of `deadlock_ui.commands` is one subcommand."""

import argparse
import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence

from deadlock_core import DeadlockError
from deadlock_ui import commands


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand. Bad input and refusals give 2, with the cause on standard error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except DeadlockError as error:
        print(f"deadlock: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="deadlock", description="Blocking and deadlock in queueing networks."
    )
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{found.name}")
        subparser = subparsers.add_parser(
            found.name, help=command.__doc__, description=command.__doc__
        )
        command.configure(subparser)
        subparser.set_defaults(run=command.run)
    return parser
