"""The time to deadlock by simulation, with its confidence interval."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace

from deadlock_core import Network, Simulation, simulate
from deadlock_ui.framework.wording import counted, duration, number, percent
from deadlock_ui.terminal import (
    add_file_arguments,
    network_from,
    print_json,
    print_knot_shares,
    progress_bar,
)


def configure(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--runs", type=int, default=10_000, metavar="N", help="default: 10000")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default: 0")
    parser.add_argument("--workers", type=int, metavar="W", help="default: one for each core")
    parser.add_argument(
        "--horizon", type=float, metavar="T", help="stop at time T: the chance of deadlock by then"
    )
    parser.add_argument("--max-events", type=int, metavar="E", help="the budget of each run")


def run(options: Namespace) -> None:
    network = network_from(options)
    with progress_bar():
        answer = simulate(
            network,
            runs=options.runs,
            seed=options.seed,
            workers=options.workers,
            horizon=options.horizon,
            max_events=options.max_events,
        )
    if options.json:
        print_json(_content(answer, options.horizon))
    elif answer.status == "never":
        print(f"Time to deadlock: never. {answer.reason}")
    else:
        _print_mean(network, answer)
        _print_chance(network, answer, options.horizon)
        _print_knots(answer)


def _chance_time(answer: Simulation, horizon: float | None) -> float | None:
    """The horizon, or the time to which all runs were watched if some stopped before it."""
    return horizon if answer.watched_until is None else answer.watched_until


def _content(answer: Simulation, horizon: float | None) -> dict[str, object]:
    content = asdict(replace(answer, times=()))
    del content["times"]
    time = _chance_time(answer, horizon)
    chance = None if time is None else {"within": time, **answer.chance_within(time)._asdict()}
    return content | {"confidence_interval": answer.confidence_interval(), "chance": chance}


def _print_mean(network: Network, answer: Simulation) -> None:
    if answer.mean is None:
        print(answer.reason, "For a rare deadlock, try: deadlock time FILE --method auto")
    else:
        print(f"Mean time to deadlock: {duration(answer.mean, network.time_unit, 4)}")
    if interval := answer.confidence_interval():
        print(f"95% interval:          {number(interval[0], 4)} to {number(interval[1], 4)}")
    if answer.mean_at_least:
        bound = duration(answer.mean_at_least, network.time_unit)
        print(f"Mean time to deadlock: more than {bound}, with 95% confidence")


def _print_chance(network: Network, answer: Simulation, horizon: float | None) -> None:
    time = _chance_time(answer, horizon)
    if time is not None:
        estimate, low, high = map(percent, answer.chance_within(time))
        print(
            f"Chance of deadlock within {duration(time, network.time_unit)}: "
            f"{estimate} (95% interval {low} to {high})"
        )


def _print_knots(answer: Simulation) -> None:
    runs, events = counted(answer.runs, "run"), counted(answer.events, "event")
    print(f"Simulated: {runs}, {events}, seed {answer.seed}.")
    print_knot_shares(answer)
