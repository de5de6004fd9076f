"""Serves the app on waitress."""

import gc
import logging
import select

import dash
from waitress.server import create_server

from deadlock_core import DeadlockError
from deadlock_ui.jobs.warm_up import start_warming_up
from deadlock_ui.server.guards import MAX_REQUEST_BYTES
from deadlock_ui.server.region_route import use_processes

_THREADS = 160
"""Three for each of 50 users, since a request holds its thread while it waits for a job."""


def connection_limit() -> int:
    """The most open connections. Windows has no `poll`, and its `select` fails past 512 sockets."""
    return 1000 if hasattr(select, "poll") else 500


def serve(app: dash.Dash, host: str, port: int, processes: int) -> None:
    """Serve until interrupted, with so many further `processes` for a crowd's panels.

    Raises DeadlockError if the address cannot be listened on.
    """
    try:
        server = create_server(
            app.server,
            host=host,
            port=port,
            threads=_THREADS,
            connection_limit=connection_limit(),
            # The alternative, select, fails on the 1,024th open file.
            asyncore_use_poll=True,
            # Up to this size the app answers 413. Beyond it, waitress drops the connection.
            max_request_body_size=4 * MAX_REQUEST_BYTES,
            # By default a large body waits in a temporary file, and it may hold patients' records.
            inbuf_overflow=MAX_REQUEST_BYTES,
            ident=None,
        )
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error).rstrip(".")
        message = f"Cannot listen on {host}:{port}: {cause}. Choose another --host or --port."
        raise DeadlockError(message) from None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    use_processes(app, processes)
    gc.freeze()
    start_warming_up()
    print(f"Deadlock Explorer is at http://{host}:{port}{app.get_relative_path('/')}", flush=True)
    server.run()
