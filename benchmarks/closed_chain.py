"""The exact long run of a closed five-node ring under BAS, against LINE's chain solver.

LINE counts a blocked job at its destination, so only throughputs are compared. Both sides start
from the network's description, with no chain kept from an earlier run, and are warmed up first.
"""

import argparse
import multiprocessing
import time
from multiprocessing.connection import Connection

from benchmarks.measure import report, seconds
from deadlock_core import Network
from deadlock_core.closed.examples import closed_ring
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.markov.solved_chain import recurring_chain

RATES = (1, 2, 1.5, 1.2, 0.8)
RINGS = ((3, 7), (6, 15))  # the capacity of each node, and the population


def line_throughput(network: Network) -> float:
    import line_solver as line

    model = line.Network("ring")
    queues = [line.Queue(model, name, line.SchedStrategy.FCFS) for name in network.names]
    jobs = line.ClosedClass(model, "jobs", network.population, queues[0])
    for queue, node in zip(queues, network.nodes, strict=True):
        queue.setService(jobs, line.Exp(node.service_rate))
        queue.setCapacity(node.capacity)
        queue.setDropRule(jobs, line.DropStrategy.BAS)
    model.link(line.Network.serialRouting(*queues))
    return float(line.SolverCTMC(model, verbose=False, lang="python").getAvgTput()[0, 0])


def _time_line(network: Network, pipe: Connection) -> None:
    line_throughput(closed_ring([1, 1, 1], [2, 2, 2], 4))
    pipe.send("warm")
    start = time.perf_counter()
    throughput = line_throughput(network)
    pipe.send((time.perf_counter() - start, throughput))


def time_line(network: Network, patience: float) -> tuple[float, float | None]:
    """LINE's seconds and throughput. If it is stopped first, the seconds that it was given."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    worker = context.Process(target=_time_line, args=(network, theirs))
    worker.start()
    theirs.close()
    try:
        ours.recv()
        return ours.recv() if ours.poll(patience) else (patience, None)
    finally:
        worker.kill()
        worker.join()


def main(patience: float) -> None:
    for capacity, population in RINGS:
        network = closed_ring(RATES, [capacity] * len(RATES), population)
        answer = solve_exact(network)
        ours = seconds(lambda ring=network: (recurring_chain.cache_clear(), solve_exact(ring)), 9)
        theirs, throughput = time_line(network, patience)
        if throughput is None:
            outcome = f"LINE had not finished in {theirs:g} s, so this is a lower bound"
        else:
            miss = abs(throughput / answer.throughput - 1)
            outcome = f"LINE {theirs:.2f} s; the throughputs differ by {miss:.0e}"
        claim = f"Times as fast as LINE on a ring of {answer.states:,} states"
        report(claim, theirs / ours, f"{ours:.4f} s; {outcome}", at_least=20)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--patience", type=float, default=300, help="seconds to wait for LINE")
    main(**vars(parser.parse_args()))
