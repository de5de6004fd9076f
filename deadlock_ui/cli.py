"""The `deadlock` command. Each module of `deadlock_ui.commands` is one subcommand."""

import argparse
import importlib
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from deadlock_core import DeadlockError, __version__
from deadlock_ui import commands


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand. Bad input and refusals give 2, with the cause on standard error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:] if arguments is None else arguments
    options = _parser(arguments).parse_args(arguments)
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


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    """The parser for these arguments. It imports no command but the one that they name."""
    parser = argparse.ArgumentParser(
        prog="deadlock", description="Blocking and deadlock in queueing networks."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for path in sorted(Path(commands.__file__).parent.glob("[!_]*.py")):
        words = path.read_text(encoding="utf-8").split('"""')[1]
        subparser = subparsers.add_parser(path.stem, help=words, description=words)
        if path.stem in arguments[:1]:
            command = importlib.import_module(f"{commands.__name__}.{path.stem}")
            command.configure(subparser)
            subparser.set_defaults(run=command.run)
    return parser
