"""The totals of several networks, on common random numbers wherever they are simulated."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from deadlock_core.advice.sampling import Design, designed, exact_totals, simulated_totals
from deadlock_core.advice.totals import Totals
from deadlock_core.advice.work import Work
from deadlock_core.errors import DeadlockError
from deadlock_core.model.network import Network
from deadlock_core.model.values import Routing
from deadlock_core.progress import portion
from deadlock_core.simulation.workers import run_calls

Found = TypeVar("Found")
_RUNS, _FEWEST_RUNS = 16, 8
_STAYS = 48
_SECONDS_EACH, _SECONDS_IN_ALL = 0.5, 4
_MOST_SECONDS_EACH, _MOST_SECONDS_IN_ALL = 8, 24
_PROVISIONAL_SECONDS = 0.07


def paired_totals(networks: Sequence[Network], work: Work) -> list[Totals | DeadlockError]:
    """For each network its totals, or the error that it met.

    Each is exact if its chain is small. The others are simulated by one design.
    """
    with portion(0, 0.1):
        solved = _each(networks, work, None)
    large = [network for network, found in zip(networks, solved, strict=True) if found is None]
    if not large:
        return [found for found in solved if found is not None]
    design = full_design(large, work, work.seed)
    with portion(0.1, 1):
        simulated = iter(_each([_aligned(one, large[0]) for one in large], work, design))
    totals = [found or next(simulated) for found in solved]
    return [getattr(found, "problem", None) or found for found in totals if found is not None]


def totals_and_work(
    network: Network, work: Work, design: Design | None
) -> tuple[Totals | DeadlockError | None, float]:
    """One network's totals or error, and the work spent. Without a design, only exact totals."""
    own = replace(work, spent=0.0)
    try:
        found = simulated_totals(network, own, design) if design else exact_totals(network, own)
    except DeadlockError as error:
        return error, own.spent
    return found, own.spent


def _each(
    networks: Sequence[Network], work: Work, design: Design | None
) -> list[Totals | DeadlockError | None]:
    """A call for each network, so that they can be shared out among workers."""
    settings = replace(work, spent=0.0)
    results = run_calls([partial(totals_and_work, one, settings, design) for one in networks])
    work.spent += sum(spent for _, spent in results)
    return [found for found, _ in results]


def full_design(networks: Sequence[Network], work: Work, seed: int) -> Design:
    """The design of the runs whose figures are shown."""
    count = len(networks)
    if work.provisional:
        events = work.allowance(_PROVISIONAL_SECONDS / count)
        runs = _FEWEST_RUNS if count <= 2 else _FEWEST_RUNS // 2
        return designed(networks, runs, events, 0, seed, paired=count > 1)
    events = work.allowance(min(_SECONDS_EACH, _SECONDS_IN_ALL / count))
    return replace(
        designed(
            networks, _RUNS if count <= 2 else _FEWEST_RUNS, events, _STAYS, seed, paired=count > 1
        ),
        most=work.allowance(min(_MOST_SECONDS_EACH, _MOST_SECONDS_IN_ALL / count)),
    )


def caught(find: Callable[[Network], Found]) -> Callable[[Network], Found | DeadlockError]:
    """A function that returns the error that `find` would raise."""

    def attempt(network: Network) -> Found | DeadlockError:
        try:
            return find(network)
        except DeadlockError as error:
            return error

    return attempt


def required(found: Totals | DeadlockError, label: str = "") -> Totals:
    """The totals. An error is raised instead, with any label before its message."""
    if isinstance(found, Totals):
        if found.problem is None:
            return found
        found = found.problem
    if label:
        found.args = (f"{label}: {found}",)
    raise found


def _aligned(network: Network, model: Network) -> Network:
    """The network with its nodes in the order of `model`, so that both get the same random numbers.

    Random streams belong to a node's position, not to its name.
    """
    names = network.names
    if names == model.names:
        return network
    spare = [index for index, name in enumerate(names) if name not in model.names]
    order = []
    for name in model.names:
        if name in names:
            order.append(names.index(name))
        elif spare:
            order.append(spare.pop(0))
    order += spare

    def moved(routing: Routing | None) -> list[list[float]] | None:
        return None if routing is None else [[routing[i][j] for j in order] for i in order]

    fields = {
        "nodes": [network.nodes[index] for index in order],
        "routing": moved(network.routing),
        "start": network.start and [network.start[index] for index in order],
        "groups": [dict(group) | {"routing": moved(group.routing)} for group in network.groups],
    }
    return Network(**dict(network) | fields)
