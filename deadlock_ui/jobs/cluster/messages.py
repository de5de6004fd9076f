"""A job as a message, and the functions that a message may name."""

import base64
import importlib
import inspect
import re

from deadlock_ui.jobs.job import Job
from deadlock_ui.jobs.serialization import pack, unpack

# Workers run the public functions of the library, apart from those that handle files, and those
# of a feature's `jobs.py` or `*_jobs.py`.
_OFFERED = re.compile(
    r"deadlock_core(?!\.(formats|compiled|kernel_cache)\.)(\.[a-z]\w*){2,}"
    r"|deadlock_ui\.features\.[a-z]\w*\.([a-z]\w*_)?jobs\.[a-z]\w*"
)


def is_offered(name: str) -> bool:
    """Whether workers run the function with this full name."""
    return _OFFERED.fullmatch(name) is not None


def write_message(job: Job[object]) -> tuple[str, str, str]:
    """The job's key, the name of its function, and its arguments."""
    return job.key, job.name, base64.b64encode(pack((job.arguments, job.options))).decode()


def read_message(key: str, name: str, packed: str) -> Job[object]:
    """The job in a message. Raises unless it is one on offer, and the one that its key names."""
    if not is_offered(name):
        raise ValueError("Workers do not run this function.")
    module, _, attribute = name.rpartition(".")
    function = getattr(importlib.import_module(module), attribute)
    arguments, options = unpack(base64.b64decode(packed))
    job: Job[object] = Job(function, arguments, options, long=True)
    # A module's attributes include what it imports, so check that the function is defined there.
    if not inspect.isfunction(inspect.unwrap(function)) or (job.name, job.key) != (name, key):
        raise ValueError("The message is not the job that it claims to be.")
    return job
