"""How long a planner waits for advice, and whether the first figures' intervals hold."""

import time
from functools import partial
from itertools import pairwise

from benchmarks.measure import report, seconds
from deadlock_core import changes, compare_options, presets, steady_state, watch_progress
from deadlock_core.advice.beds import fewest_beds
from deadlock_core.advice.figures import STAGES, network_figures
from deadlock_core.advice.headroom import longest_stay, most_demand
from deadlock_core.advice.ranking import rank_beds
from deadlock_core.advice.target import Target
from tests.advice.networks import four_units


def rank_geneva() -> None:
    moments = [time.perf_counter()]
    with watch_progress(lambda _: moments.append(time.perf_counter())):
        ranking = rank_beds(presets.geneva())
    moments.append(time.perf_counter())
    order = " ".join(effect.unit for effect in ranking.effects)
    report("Seconds to rank Geneva's beds", moments[-1] - moments[0], order, at_most=10)
    silence = max(later - earlier for earlier, later in pairwise(moments))
    report("Most seconds between its progress reports", silence, f"{len(moments) - 2} reports")


def first_figures() -> None:
    network, seeds = four_units(), range(40)
    options = {str(beds): changes.with_beds(network, {"Rehab": beds}) for beds in range(1, 7)}
    for name, chosen in (("alone", {}), ("with six options", options)):
        taken = seconds(partial(compare_options, network, chosen, wait=1 / 6, **STAGES[0]))
        report(f"Seconds to the first figures of four units, {name}", taken, "provisional")
    ed, final = steady_state(network).nodes[0], network_figures(network).queued
    truth, margin = ed.mean_queued, ed.margins["mean_queued"]
    gap = abs(final.value - truth) / (final.high - final.value + margin)
    detail = (
        f"{final.value:.0f} ± {final.high - final.value:.0f} queue, and {truth:.0f} ± {margin:.0f}"
    )
    report("Gap to steady_state over the sum of the margins", gap, detail, at_most=1)
    firsts = [network_figures(network, seed=seed, **STAGES[0]).queued for seed in seeds]
    held = sum(first.low <= truth <= first.high for first in firsts) / len(seeds)
    report("Share of first intervals that hold that", held, f"{len(seeds)} seeds", at_least=0.9)


def main() -> None:
    hospital, geneva = presets.hospital_and_community(), presets.geneva()
    for network in (hospital, geneva):
        network_figures(network, effort=0.01)  # compiles the kernels
    rank_beds(hospital, method="simulate", effort=0.01)
    first_figures()
    rank_geneva()
    for name, network, share, most in (
        ("hospital", hospital, 0.005, 5),
        ("Geneva", geneva, 0.05, 30),
    ):
        for search in (fewest_beds, most_demand, longest_stay):
            taken = seconds(partial(search, network, Target("turned_away", share)), repeats=1)
            detail = f"at most {share:.1%} turned away"
            report(f"Seconds for {search.__name__}, {name}", taken, detail, at_most=most)


if __name__ == "__main__":
    main()
