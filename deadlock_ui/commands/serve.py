"""Serve the dashboard."""

import os
from argparse import ArgumentParser, Namespace

from deadlock_core import DeadlockError

_MOST_PROCESSES = 4


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="default: 127.0.0.1, this machine only")
    parser.add_argument("--port", type=int, default=8050, help="default: 8050")
    parser.add_argument(
        "--prefix", help="the path behind a proxy, such as /deadlock; default: DEADLOCK_PREFIX"
    )
    parser.add_argument(
        "--processes",
        type=int,
        help=f"further processes for a crowd; default: one a core, up to {_MOST_PROCESSES}",
    )


def run(options: Namespace) -> None:
    # The threads of BLAS spin between small products. This counts only before numpy is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Dash takes a second to import, which no other command should pay for.
    from deadlock_core.simulation.threads import available_cores
    from deadlock_ui.server.app import create_app
    from deadlock_ui.server.serving import serve

    if not 1 <= options.port <= 65535:
        raise DeadlockError(f"The port must be from 1 to 65535, not {options.port}.")
    processes = options.processes
    if processes is None:
        processes = min(available_cores(), _MOST_PROCESSES)
    if not 0 <= processes <= 64:
        raise DeadlockError(f"The number of processes must be from 0 to 64, not {processes}.")
    serve(create_app(options.prefix), options.host, options.port, processes)
