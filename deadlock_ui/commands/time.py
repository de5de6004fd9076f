"""The time to deadlock, its distribution, and the knot at which it ends."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import asdict

from deadlock_core import (
    AccuracyError,
    Distribution,
    Network,
    TimeToDeadlock,
    TooLargeError,
    deadlock_distribution,
    time_to_deadlock,
)
from deadlock_core.markov.transient.process import TimeMethod
from deadlock_ui.framework.wording import counted, duration, number, percent, truncation, units
from deadlock_ui.terminal import (
    add_file_arguments,
    network_from,
    print_json,
    print_knot_shares,
    print_table,
    progress_bar,
)

# On a larger chain the distribution takes far longer than the mean, so it waits to be asked for.
_MAX_STATES_UNASKED = 20_000
_WITHHELD = "withheld"


def configure(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument(
        "--at",
        type=float,
        action="append",
        default=[],
        metavar="T",
        help="also give the chance of deadlock by this time; may be repeated",
    )
    parser.add_argument(
        "--method",
        choices=("exact", "auto", "splitting", "discrete"),
        default="exact",
        help="auto is exact where it can be, and else simulates or splits; splitting estimates a "
        "rare deadlock; discrete is the approximation of Huang, Knight and Palmer (default: exact)",
    )
    parser.add_argument(
        "--step", type=float, help="the time step of the discrete method (default: the longest)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of an estimate")
    parser.add_argument(
        "--workers", type=int, metavar="W", help="threads for an estimate (default: one a core)"
    )


def run(options: Namespace) -> None:
    network = network_from(options)
    how = {"method": options.method, "step": options.step}
    with progress_bar():
        at = options.at if options.method in ("auto", "splitting") else ()
        answer = time_to_deadlock(network, **how, at=at, seed=options.seed, workers=options.workers)
        chances = tuple(chance.value if chance else None for chance in answer.chances)
        distribution = deadlock_distribution(network, **how) if options.at and not at else None
        if distribution:
            chances = distribution.cdf(options.at)
        solved = answer.kind != "simulated" and not options.json
        spread = _spread(network, answer, distribution, options) if solved else []
    if options.json:
        print_json(asdict(answer) | {"cdf": chances})
        return
    if answer.kind == "simulated":
        _print_estimate(network, answer, options.at)
        return
    print(*_summary(network, answer), *spread, *_source(answer), sep="\n")
    _print_shares(
        (f"Time ({units(network.time_unit)})", "Chance of deadlock by then"),
        [(f"{time:,.15g}", chance) for time, chance in zip(options.at, chances, strict=True)],
    )
    _print_shares(
        ("Knot", "Probability"),
        [(", ".join(knot.nodes), knot.probability) for knot in answer.knots],
    )


def _print_estimate(network: Network, answer: TimeToDeadlock, times: Sequence[float]) -> None:
    mean, error, runs = answer.mean or 0, answer.standard_error or 0, answer.runs or 0
    low, high = answer.interval or (mean, mean)
    how = f"Simulated: {counted(runs, 'run')}"
    if answer.method == "splitting":
        how = f"Estimated by splitting: {counted(runs, 'replicate')}"
    print(f"Mean time to deadlock: {duration(mean, network.time_unit)}")
    print(f"95% interval:          {number(low)} to {duration(high, network.time_unit)}")
    print(f"{how}, seed {answer.seed}, standard error {percent(error / (mean or 1), 2)}.")
    if times:
        print()
        print_table(
            (f"Time ({units(network.time_unit)})", "Chance of deadlock by then", "95% interval"),
            [
                (f"{time:,.15g}", percent(it.value), f"{percent(it.low)} to {percent(it.high)}")
                if it
                else (f"{time:,.15g}", _WITHHELD, "")
                for time, it in zip(times, answer.chances, strict=True)
            ],
        )
    print_knot_shares(answer, least=0.01)


def _summary(network: Network, answer: TimeToDeadlock) -> list[str]:
    if answer.status == "never":
        return [f"Time to deadlock: never. {answer.reason}"]
    if answer.reason:
        return [answer.reason]
    figures = {"Mean time to deadlock: ": answer.mean, "Standard deviation:    ": answer.std}
    return [label + duration(time, network.time_unit, 6) for label, time in figures.items() if time]


def _spread(
    network: Network, answer: TimeToDeadlock, distribution: Distribution | None, options: Namespace
) -> list[str]:
    """The median and the 90% range, if they can be had."""
    if answer.status != "finite" or (distribution is None and answer.states > _MAX_STATES_UNASKED):
        return []
    try:
        if distribution is None:
            method: TimeMethod = "discrete" if options.method == "discrete" else "exact"
            distribution = deadlock_distribution(network, method=method, step=options.step)
        low, median, high = distribution.quantile((0.05, 0.5, 0.95))
    except (AccuracyError, TooLargeError):
        return []
    if low is None or median is None or high is None:
        return []
    return [
        f"Median:                {duration(median, network.time_unit, 6)}",
        f"90% range:             {number(low, 6)} to {duration(high, network.time_unit, 6)}",
    ]


def _source(answer: TimeToDeadlock) -> list[str]:
    chain = f"a Markov chain of {counted(answer.states, 'state')}"
    if answer.step is not None:
        return [f"Approximate: {chain}, in time steps of {number(answer.step, 6)}."]
    return (
        []
        if answer.method == "structure"
        else [f"Exact: {chain}, {answer.method} solver.{truncation(answer)}"]
    )


def _print_shares(header: tuple[str, str], rows: Sequence[tuple[str, float | None]]) -> None:
    if rows:
        print()
        print_table(
            header,
            [(label, _WITHHELD if share is None else percent(share, 4)) for label, share in rows],
        )
