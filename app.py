"""The dashboard: `python app.py` serves it, and `server` is its WSGI application."""

import sys

from deadlock_ui.cli import main
from deadlock_ui.jobs.warm_up import start_warming_up
from deadlock_ui.server.app import create_app

if __name__ == "__main__":
    sys.exit(main(["serve", *sys.argv[1:]]))

app = create_app()
server = app.server
# Not at import: a WSGI server may fork after that, and a fork while numba compiles can hang.
server.before_request(start_warming_up)
