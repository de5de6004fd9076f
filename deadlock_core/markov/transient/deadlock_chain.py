"""The absorbing chain of a network, with its unlimited nodes truncated as its rates require."""

from collections.abc import Hashable
from dataclasses import replace
from functools import lru_cache

from deadlock_core.markov.absorbing import Absorbing, AtOnce, Never, absorbing_chain
from deadlock_core.markov.chain import MAX_STATES, Limits
from deadlock_core.markov.conditions import TIME_SCOPE
from deadlock_core.markov.transient.moments import moments_of
from deadlock_core.markov.transient.process import process_of
from deadlock_core.markov.truncation import (
    TRIALS,
    Trial,
    Truncation,
    converge,
    first_limits,
)
from deadlock_core.model.network import Network
from deadlock_core.model.options import LONGEST_TIME
from deadlock_core.model.structure import relevant_nodes, why_never


def deadlock_chain(network: Network, max_states: int = MAX_STATES) -> Absorbing | AtOnce | Never:
    """As `absorbing_chain`, for a network that may have unlimited nodes.

    They are truncated where that changes neither the first two moments nor any knot's share.
    """
    unlimited = any(node.capacity is None for node in network.nodes) and not why_never(network)
    if not unlimited or not (first := first_limits(network, relevant_nodes(network))):
        return absorbing_chain(network, max_states)
    TIME_SCOPE.require(network)
    truncation = _truncation(network, first, max_states)
    found = absorbing_chain(network, max_states // TRIALS, truncation.limits)
    return replace(found, truncation=truncation) if isinstance(found, Absorbing) else found


@lru_cache(maxsize=256)
def _truncation(network: Network, first: Limits, max_states: int) -> Truncation:
    def solve(limits: Limits) -> Trial[None]:
        found = absorbing_chain(network, max_states // TRIALS, limits)
        if not isinstance(found, Absorbing):
            return Trial(None, {})
        moments = moments_of(process_of(network, found, "exact", None), in_full=True)
        figures: dict[Hashable, float] = {"mean": min(moments.mean, LONGEST_TIME)}
        if moments.absorptions is not None and moments.mean <= LONGEST_TIME:
            shares = moments.absorptions / moments.absorptions.sum()
            figures |= dict(zip(found.chain.knots, shares.tolist(), strict=True))
            figures["square"] = moments.square or 0.0
        return Trial(None, figures, found.chain.size, moments.method == "direct")

    return converge(network, first, solve, max_states)[1]
