"""The job behind the thresholds on the page on baulking."""

from collections.abc import Sequence

from deadlock_core import DeadlockError, Network, service_rate_threshold
from deadlock_core.progress import each


def thresholds(network: Network, node: str, betas: Sequence[float]) -> list[float | None]:
    """A node's threshold service rate at each willingness, where it has one that can be found."""

    def rate_at(beta: float) -> float | None:
        try:
            found = service_rate_threshold(network.with_value(f"{node}.willingness", beta), node)
        except DeadlockError:
            return None
        return found.service_rate if found else None

    return each(rate_at, betas)
