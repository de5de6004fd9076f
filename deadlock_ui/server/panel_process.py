"""A process that answers for panels whose jobs are brief. `panel_processes.py` starts it.

It reads a request from each line of its input, and writes a line for each region in it: the answer,
or nothing if the panel needs a pool of jobs. It ends with its input, and so with the server.
"""

import gc
import json
import os
import signal
import sys
from contextlib import suppress

from deadlock_core.uncompiled import always_compile
from deadlock_ui.framework.regions import answer_each
from deadlock_ui.jobs.asking import work_without_pools
from deadlock_ui.jobs.inline import NeedsPool
from deadlock_ui.server.app import create_app

_SECONDS = 0.75
"""The processor time for one job. Building the chains of all the sweeps of a preset takes half."""
_SECONDS_AT_FIRST = 10.0
"""The first request also loads the kernels."""
_NICENESS = 3


def main(prefix: str) -> None:
    """Answer requests for the pages under a path `prefix`, until the input ends."""
    answers, sys.stdout = sys.stdout, sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.nice(_NICENESS)
    always_compile()
    create_app(prefix)
    gc.freeze()
    work_without_pools(_SECONDS_AT_FIRST)
    for line in sys.stdin:
        view, orders = json.loads(line)
        texts = dict.fromkeys(orders, "")
        for name, order in orders.items():
            with suppress(NeedsPool):
                texts |= answer_each(view, "", {name: order})
        print(*texts.values(), sep="\n", file=answers, flush=True)
        work_without_pools(_SECONDS)


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        main(sys.argv[1])
