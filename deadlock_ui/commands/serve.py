"""Serve the dashboard."""

from argparse import ArgumentParser, Namespace

from deadlock_core import DeadlockError


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="default: 127.0.0.1, this machine only")
    parser.add_argument("--port", type=int, default=8050, help="default: 8050")
    parser.add_argument(
        "--prefix", help="the path behind a proxy, such as /deadlock; default: DEADLOCK_PREFIX"
    )


def run(options: Namespace) -> None:
    # Dash takes a second to import, which no other command should pay for.
    from deadlock_ui.server.app import create_app
    from deadlock_ui.server.serving import serve

    if not 1 <= options.port <= 65535:
        raise DeadlockError(f"The port must be from 1 to 65535, not {options.port}.")
    serve(create_app(options.prefix), options.host, options.port)
