"""`deadlock worker` without the warm-up, which loads the kernels of every page."""

import sys

from deadlock_ui.cli import main
from deadlock_ui.jobs.cluster import worker


def work(options):
    worker.start_warming_up = lambda: None
    return main(["worker", *options])


if __name__ == "__main__":
    sys.exit(work(sys.argv[1:]))
