"""A job: a function with its arguments, identified by a hash of both."""

import hashlib
import json
import logging
import traceback
from collections.abc import Callable
from dataclasses import asdict, dataclass, is_dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

from pydantic import BaseModel

import deadlock_core

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", covariant=True)


class JobFailed(Exception):
    """A job failed for a reason other than its input, so trying again may help."""


@dataclass(frozen=True)
class Job(Generic[Result]):
    """A call whose result depends on its arguments alone. A `long` one runs at low priority."""

    function: Callable[..., Result]
    arguments: tuple[Any, ...]
    options: dict[str, Any]
    long: bool
    divided: bool = False

    @property
    def name(self) -> str:
        """The module of the function, and its name there."""
        return f"{self.function.__module__}.{self.function.__qualname__}"

    @cached_property
    def key(self) -> str:
        """A hash of the function, its arguments and the code behind it."""
        call = [engine_version(), self.name, self.arguments, sorted(self.options.items())]
        text = json.dumps(call, default=_plain)
        return hashlib.sha256(text.encode()).hexdigest()

    def run(self) -> Result:
        """Do the work here and now."""
        return self.function(*self.arguments, **self.options)


def quick(
    function: Callable[Arguments, Result], *arguments: Arguments.args, **options: Arguments.kwargs
) -> Job[Result]:
    """A job that usually takes a moment. The function must be importable by its name."""
    return Job(function, arguments, options, long=False)


def long(
    function: Callable[Arguments, Result], *arguments: Arguments.args, **options: Arguments.kwargs
) -> Job[Result]:
    """A job that takes seconds or more. The function must be importable by its name."""
    return Job(function, arguments, options, long=True)


def divided(
    function: Callable[Arguments, Result], *arguments: Arguments.args, **options: Arguments.kwargs
) -> Job[Result]:
    """A job whose pieces run side by side: each call that it hands to `run_calls` is a long job.

    The function itself runs again at every poll, so it must do little besides.
    """
    return Job(function, arguments, options, long=True, divided=True)


@cache
def engine_version() -> str:
    """A hash of all the source, so that no result outlives the code that gave it."""
    digest = hashlib.sha256()
    for package in (Path(deadlock_core.__file__).parent, Path(__file__).parents[1]):
        for path in sorted(package.rglob("*.py")):
            # An installed copy has the pages under _site. Its hash must equal that of a checkout.
            if "_site" not in path.relative_to(package).parts:
                digest.update(path.read_bytes())
    return digest.hexdigest()


def log_failure(error: BaseException) -> None:
    """Log where an error arose. Its message may quote a user's network, so that is left out."""
    where = "".join(traceback.format_tb(error.__traceback__))
    logging.getLogger("deadlock").error("%s at\n%s", type(error).__name__, where)


def for_the_user(error: BaseException) -> Exception:
    """The error to show: this one if it is meant for users, or else a vague one, after logging."""
    if isinstance(error, deadlock_core.DeadlockError | JobFailed):
        return error
    log_failure(error)
    return JobFailed("The computation broke down on the server.")


def _plain(value: object) -> object:
    """The JSON form of an argument. A model gives every field that it declares."""
    if isinstance(value, BaseModel):
        return [type(value).__name__, value.model_dump(mode="json")]
    if is_dataclass(value) and not isinstance(value, type):
        return [type(value).__name__, asdict(value)]
    raise TypeError(f"A job cannot take a {type(value).__name__}.")
