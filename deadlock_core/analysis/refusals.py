"""The wording of a refusal of the exact method, where another may answer."""

from collections.abc import Iterator
from contextlib import contextmanager

from deadlock_core.errors import AccuracyError, DeadlockError, TooLargeError, UnsupportedError

REFUSALS = (AccuracyError, TooLargeError, UnsupportedError)
TRY_AUTO = (
    'Ask for the time to deadlock by the method "auto", which simulates it even where it is very '
    "rare."
)


def cause_of(refusal: DeadlockError) -> str:
    """A refusal without its advice to simulate."""
    cause = str(refusal).removesuffix(f" {TRY_AUTO}").removesuffix(" Simulate it.")
    return cause.replace(", or simulate it", "")


@contextmanager
def pointing_to_auto() -> Iterator[None]:
    """Make a refusal inside the block advise the method "auto"."""
    try:
        yield
    except REFUSALS as refusal:
        if isinstance(refusal, UnsupportedError) and cause_of(refusal) == str(refusal):
            raise  # Simulation would not help.
        raise type(refusal)(f"{cause_of(refusal)} {TRY_AUTO}") from None
