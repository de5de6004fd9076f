"""The generator, solved with SciPy, gives the known answers."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import null_space
from scipy.sparse.linalg import spsolve

from deadlock_core import (
    Network,
    TooLargeError,
    UnsupportedError,
    closed_ring,
    markov_chain,
    presets,
    steady_state,
    time_to_deadlock,
)
from tests.approximate.networks import MESH, closed, repeated_service


def stationary(chain):
    (weights,) = null_space(chain.generator.toarray().T).T
    return weights / weights.sum()


@pytest.mark.parametrize("blocking", ["BAS", "BBS-SO", "RS-FD", "RS-RD"])
def test_palmers_equation_gives_the_mean_time_to_deadlock(blocking):
    network = presets.two_node().with_value("blocking", blocking)
    if blocking == "RS-RD":
        network = Network(**dict(network) | {"routing": [[0, 1], [1, 0]]})
    chain = markov_chain(network)
    size = sum(not state.knot for state in chain.states)
    times = spsolve(-chain.generator[:size, :size].tocsc(), np.ones(size))
    assert chain.start[:size] @ times == approx(time_to_deadlock(network).mean)
    assert chain.generator.sum(axis=1) == approx(0, abs=1e-12)
    assert chain.states[-1].knot == ("A", "B")
    assert len(set(chain.states)) == len(chain.states)


def test_the_states_give_the_mean_counts_of_an_independent_chain():
    network = closed([3, 1, 2], [2, 2, 3], 4, MESH, "RS-RD")
    chain = markov_chain(network)
    counts = stationary(chain) @ [state.customers for state in chain.states]
    assert counts == approx(repeated_service(network)[1])


@pytest.mark.parametrize("swap", ["deadlock", "loop"])
def test_with_swaps_the_states_give_the_blocked_customers(swap):
    chain = markov_chain(presets.two_node(), swap=swap)
    blocked = stationary(chain) @ [state.blocked.count(("A", "B")) for state in chain.states]
    assert blocked == approx(steady_state(presets.two_node(), swap=swap).nodes[0].mean_blocked)


def test_routes_that_are_drawn_first_are_in_the_state():
    chain = markov_chain(closed_ring([1, 2], [2, 2], 1, blocking="BBS-SO"))
    assert [state.declared for state in chain.states] == [(("A", "B"),), (("B", "A"),)]


def test_what_has_no_small_generator_is_refused():
    with pytest.raises(UnsupportedError, match="vacation"):
        markov_chain(presets.vacations())
    with pytest.raises(UnsupportedError, match="service_shape"):
        markov_chain(presets.two_node().with_value("A.service_shape", "lognormal"))
    with pytest.raises(TooLargeError, match="states"):
        markov_chain(presets.geneva())
