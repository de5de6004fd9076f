"""The simulator of hospitals against Ciw, over longer runs, and at ten times the size."""

import tracemalloc
from collections.abc import Callable

import ciw
import numpy as np

from benchmarks.measure import report, seconds
from deadlock_core import Network, forecast
from deadlock_core.simulation.long_run import Experiment

WARDS = {"Acute": (100, 1.6), "Medicine": (230, 7.0), "Rehab": (70, 18.0)}
ROUTING = [[0, 0.55, 0], [0, 0, 0.12], [0, 0, 0]]
ARRIVALS = 50.0


def hospital(copies: int = 1, groups: int = 2, steps: int = 2) -> Network:
    """400 beds with lists and groups by priority. A tenth of the acute beds close at weekends."""
    week = [(7 * k / steps, 100 if 7 * k / steps < 3.5 else 90) for k in range(steps)]
    shifts = {"waiting_list": None, "servers_pattern": {"every": 7, "steps": week}}
    nodes = [
        {"name": f"{name} {copy}", "servers": beds, "service_rate": 1 / stay}
        | (shifts if name == "Acute" else {})
        for copy in range(copies)
        for name, (beds, stay) in WARDS.items()
    ]
    arrivals = {f"Acute {copy}": {"arrival_rate": ARRIVALS / groups} for copy in range(copies)}
    return Network(
        nodes=nodes,
        routing=np.kron(np.eye(copies), ROUTING).tolist(),
        groups=[{"name": f"Group {k}", "priority": k, "nodes": arrivals} for k in range(groups)],
    )


def in_ciw(days: float) -> None:
    """The same hospital. Ciw has no list beside a queue, and the acute ward needs only one."""
    names = ("Urgent", "Routine")
    stays = [ciw.dists.Exponential(1 / stay) for _, stay in WARDS.values()]
    arrivals = [ciw.dists.Exponential(ARRIVALS / 2), None, None]
    model = ciw.create_network(
        arrival_distributions=dict.fromkeys(names, arrivals),
        service_distributions=dict.fromkeys(names, stays),
        routing={name: [[float(share) for share in row] for row in ROUTING] for name in names},
        number_of_servers=[ciw.Schedule([100, 90], [3.5, 7]), 230, 70],
        queue_capacities=[float("inf"), 0, 0],
        priority_classes={"Urgent": 0, "Routine": 1},
    )
    ciw.seed(1)
    ciw.Simulation(model).simulate_until_max_time(days)


def one_run(network: Network, days: float) -> Callable[[], object]:
    """A long run with all its statistics, warm-up included."""
    return lambda: Experiment(network, swap="loop", seed=1).replicate(1, days * 7 / 8, workers=1)


def peak_memory(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def against_ciw() -> None:
    year = seconds(lambda: in_ciw(365))
    ours = 365 * seconds(one_run(hospital(), 14_000)) / 14_000
    detail = f"a year takes {ours * 1e3:.1f} ms, against {year:.2f} s"
    report("Two groups, shifts and lists, times as fast as Ciw", year / ours, detail, at_least=150)

    # From about the usual occupancy, read once a day. Runs double until every day is within 2%.
    today, days, runs = hospital().with_value("start", [80, 190, 58]), range(1, 366), 8

    def worst_margin() -> float:
        beds = forecast(today, days, runs=runs, workers=1).overall
        return float(np.divide(beds.margins["mean_occupied"], beds.mean_occupied).max())

    while (margin := worst_margin()) > 0.02:
        runs *= 2
    time = seconds(worst_margin)
    detail = f"{runs} runs to ±{margin:.1%} in {time:.2f} s"
    report("A year's forecast, over one run of Ciw", time / year, detail, at_most=1)


def growth() -> None:
    usual = one_run(hospital(), 3_500)
    time, memory = seconds(usual), peak_memory(usual)
    longer = peak_memory(one_run(hospital(), 35_000))
    detail = f"{memory:,} and {longer:,} bytes"
    report("Memory of a run ten times as long", longer / memory, detail, at_most=1.1)
    larger = {
        "units": hospital(copies=10),
        "groups": hospital(groups=20),
        "steps": hospital(steps=20),
    }
    for name, network in larger.items():
        work = one_run(network, 3_500)
        more_time, more_memory = seconds(work), peak_memory(work)
        detail = f"{time:.2f} and {more_time:.2f} s"
        report(f"Time with ten times the {name}", more_time / time, detail, at_most=13)
        detail = f"{memory:,} and {more_memory:,} bytes"
        report(f"Memory with ten times the {name}", more_memory / memory, detail, at_most=13)


def main() -> None:
    forecast(hospital(), [1], runs=2)
    against_ciw()
    growth()


if __name__ == "__main__":
    main()
