"""Large chains, built and solved, against scipy's `spsolve` and against Storm."""

import multiprocessing
import resource
import time

import numpy as np
import stormpy
from scipy import sparse
from scipy.sparse.linalg import spsolve
from stormpy.datastructures import SparseMatrixBuilder
from stormpy.models import SparseCtmc, SparseModelComponents, StateLabeling

from benchmarks.measure import report, seconds
from deadlock_core import Network, time_to_deadlock
from deadlock_core.markov.absorbing import absorbing_chain
from deadlock_core.rules.compiler import compile_network
from tests.networks import reference, ring


def solve_afresh(network: Network, repeats: int) -> tuple[float, float, float]:
    """Seconds, the mean, and the peak megabytes of the whole process."""
    for warming in (ring(2, 1, 20), ring(3, 1, 30)):
        time_to_deadlock(warming)
    means = []

    def solve() -> None:
        absorbing_chain.cache_clear()
        means.append(time_to_deadlock(network).mean)

    elapsed = seconds(solve, repeats)
    return elapsed, means[0], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def ours(network: Network, repeats: int) -> tuple[float, float, float]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(solve_afresh, (network, repeats))


def rate_matrix(network: Network) -> sparse.csr_array:
    """The rates between the states, with deadlock as one more, the last."""
    chain = absorbing_chain(network).chain
    ends = (chain.sources, np.minimum(chain.targets, chain.size))
    return sparse.csr_array((chain.rates(compile_network(network)), ends), (chain.size + 1,) * 2)


def bare_spsolve(network: Network) -> tuple[float, float]:
    rates = rate_matrix(network)
    matrix = sparse.csc_array(sparse.diags_array(rates.sum(axis=1)) - rates)[:-1, :-1]
    ones = np.ones(matrix.shape[0])
    return seconds(lambda: spsolve(matrix, ones)), spsolve(matrix, ones)[0]


def storm(network: Network) -> tuple[float, float]:
    """Storm's default solver, on a chain that is handed to it ready built."""
    rates = rate_matrix(network).tocoo()
    last = rates.shape[0] - 1
    builder = SparseMatrixBuilder(last + 1, last + 1)
    for entry in zip(rates.row.tolist(), rates.col.tolist(), rates.data.tolist(), strict=True):
        builder.add_next_value(*entry)
    builder.add_next_value(last, last, 1.0)
    labels = StateLabeling(last + 1)
    for label, state in (("init", 0), ("stuck", last)):
        labels.add_label(label)
        labels.add_label_to_state(label, state)
    parts = SparseModelComponents(builder.build(), labels, rate_transitions=True)
    model, question = SparseCtmc(parts), stormpy.parse_properties('T=? [F "stuck"]')[0]
    start = time.perf_counter()
    mean = float(stormpy.model_checking(model, question).get_value(0))
    return time.perf_counter() - start, mean


def main() -> None:
    cases = [case.values[0]["network"] for case in reference("large")]
    two_nodes = next(network for network in cases if len(network.nodes) == 2)
    three_nodes = next(network for network in cases if network.nodes[0].arrival_rate == 0.6)

    (own, mean, megabytes), (other, wrong) = ours(two_nodes, 3), bare_spsolve(two_nodes)
    detail = f"{own:.2f} s for {mean:.4g}, against {other:.2f} s for {wrong:.4g}"
    report("42,330 states, time over spsolve's", own / other, detail, at_most=4)
    report("42,330 states, MB", megabytes, "peak of the process", at_most=1000)

    (own, mean, megabytes), (other, theirs) = ours(three_nodes, 3), storm(three_nodes)
    detail = f"{own:.2f} s for {mean:.7g}, against {other:.1f} s for {theirs:.7g}"
    report("103,681 states, times as fast as Storm", other / own, detail, at_least=10)
    report("103,681 states, MB", megabytes, "peak of the process", at_most=1000)


if __name__ == "__main__":
    main()
