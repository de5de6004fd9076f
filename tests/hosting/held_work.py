"""Jobs whose end a test decides."""

import time
import uuid
from collections import Counter
from contextlib import suppress

from deadlock_core import DeadlockError
from deadlock_core.progress import report
from deadlock_ui.jobs.job import long


class Work:
    """Jobs that run until they are let through, and what became of them."""

    def __init__(self):
        self.starts, self.running, self.through = Counter(), set(), set()
        self.steps = Counter()
        self.over, self.salt = False, uuid.uuid4().hex

    def job(self, name, kind=long):
        return kind(self.hold, name, self.salt)

    def hold(self, name, salt):
        self.starts[name] += 1
        self.running.add(name)
        try:
            while name not in self.through and not self.over:
                # As a sweep does, which leaves a gap where a point is refused.
                with suppress(DeadlockError):
                    report(0.5)
                self.steps[name] += 1
                time.sleep(0.002)
        finally:
            self.running.discard(name)
        return name.upper()
