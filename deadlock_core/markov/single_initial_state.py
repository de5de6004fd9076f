"""Gives a chain that can start in several states a single start, with the same time to absorption.

Let a clock tick at a rate above that of every starting state, and drive the first step of the chain
(uniformisation). Until the first tick nothing has happened, which is a state of its own. At the
tick the start is drawn, and either takes one of its transitions or stays where it is.
"""

from dataclasses import dataclass

import numpy as np

from deadlock_core.compiled import Flags, Floats, Integers
from deadlock_core.markov.chain import Chain
from deadlock_core.markov.initial_distribution import InitialDistribution
from deadlock_core.rules.compiled_network import CompiledNetwork


@dataclass(frozen=True)
class _Preceded(Chain):
    """State 0 is the wait for the first tick, and state i + 1 is state i of `later`.

    The `causes` are those of `later`, from whose rates all the others follow.
    """

    later: Chain
    first_steps: Integers  # the transitions of `later` from its starts

    def rates(self, net: CompiledNetwork, on_duty: Flags | None = None) -> Floats:
        later, starts = self.later, self.later.initial.states
        rates = later.rates(net, on_duty)
        sources, first = later.sources[self.first_steps], rates[self.first_steps]
        chances = later.initial.chances(net)
        leaving = np.bincount(sources, first, starts.max() + 1)[starts]
        # With a clock twice as fast as it need be, the subtraction loses no digits.
        stays = chances * (2 * leaving.max() - leaving)
        return np.concatenate((stays, np.bincount(starts, chances)[sources] * first, rates))


def with_single_initial_state(chain: Chain) -> Chain:
    """A chain that starts in state 0 and is absorbed when, and where, this one is."""
    starts = chain.initial.states
    if len(starts) == 1:
        return chain
    steps = np.flatnonzero(np.isin(chain.sources, starts))
    sources = np.concatenate((np.zeros(len(starts) + len(steps), np.int32), chain.sources + 1))
    targets = np.concatenate((starts, chain.targets[steps], chain.targets)).astype(np.int32) + 1
    initial = InitialDistribution(chain.initial.declared[:1], np.zeros(1, np.int64))
    return _Preceded(
        chain.size + 1, sources, targets, chain.causes, chain.knots, initial, chain, steps
    )
