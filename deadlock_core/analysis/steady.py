"""The long run of any network, by the method that is named or by the best that applies."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from deadlock_core.closed.approximate import APPROXIMATIONS
from deadlock_core.closed.exact import CLOSED_FORMS
from deadlock_core.errors import AccuracyError, DeadlockError, TooLargeError, UnsupportedError
from deadlock_core.markov.conditions import LONG_RUN_SCOPE
from deadlock_core.markov.jackson import solve_jackson
from deadlock_core.markov.long_run import QUICK_STATES, solve_exact
from deadlock_core.markov.stability import require_long_run
from deadlock_core.model.network import Network
from deadlock_core.model.options import between, checked_seed, checked_waits, require_choice
from deadlock_core.model.structure import why_never
from deadlock_core.results.derived import with_derived_measures
from deadlock_core.results.long_run import SteadyState, Swap
from deadlock_core.results.method import Method
from deadlock_core.rules.compiled_network import POLICIES
from deadlock_core.simulation.long_run import simulate_long_run
from deadlock_core.spelling import suggestion

_USUAL_MEASURES = {"throughput", "mean_customers", "mean_blocked"}


def long_run_methods() -> tuple[Method, ...]:
    """The closed forms and then the approximations. `steady_state` takes any of their names.

    >>> from deadlock_core import presets
    >>> ring = presets.symmetric_ring()
    >>> [way.name for way in long_run_methods() if way.kind == "exact" and not way.objection(ring)]
    ['symmetric-ring']
    """
    return (*CLOSED_FORMS, *APPROXIMATIONS)


def steady_state(
    network: Network,
    *,
    swap: Swap = "deadlock",
    method: str = "auto",
    seed: int = 0,
    precision: float = 0.005,
    waits: Iterable[float] = (),
) -> SteadyState:
    """The long-run averages of a network: throughputs, customers, blocking, waits and losses.

    Args:
        network: An open or a closed network.
        swap: When blocked customers swap places under BAS: at each "deadlock", or on each "loop".
        method: "exact" (the Markov chain), "simulate", or the name of one of `long_run_methods`.
            "auto" takes a closed form, else a chain that is quick to solve, else simulation. It
            never takes an approximation.
        seed: Fixes the random numbers of a simulation.
        precision: The relative half-width of the 95% interval at which a simulation stops.
        waits: Times T, for each of which `waits_over` gives the share who wait longer. Only BAS
            has waits.

    Raises:
        UnsupportedError: The method cannot honour the network, or the network can deadlock under a
            mechanism that has no swaps.
        UnstableError: An unlimited queue grows without end.
        TooLargeError: The chain is too large for "exact".

    >>> from deadlock_core import closed_ring
    >>> round(steady_state(closed_ring([1, 1], [2, 2], 2)).throughput, 4)
    0.6667
    """
    require_choice("swap", swap, POLICIES)
    checked_seed(seed)
    between("precision", precision, 0, 1)
    waits = checked_waits(waits)
    if not network.mechanism.after_service:
        waits = ()
    if method == "exact":
        found: SteadyState | None = solve_exact(network, swap=swap, waits=waits)
    elif method not in ("auto", "simulate"):
        found = _solve_by(_method_named(method), network, swap)
    else:
        require_long_run(network)
        found = _quick_and_exact(network, swap, waits) if method == "auto" else None
    if found and (not waits or any(node.waits_over for node in found.nodes)):
        return _with_cost(network, found)
    if found and method != "auto":
        raise UnsupportedError(
            f'The method "{method}" cannot give the share of "waits" over a time here. Simulate it.'
        )
    found = simulate_long_run(network, swap=swap, seed=seed, precision=precision, waits=waits)
    return _with_cost(network, found)


def _with_cost(network: Network, state: SteadyState) -> SteadyState:
    if all(node.bed_cost is None for node in network.nodes):
        return state
    cost = margin = 0.0
    for node, measures in zip(network.nodes, state.nodes, strict=True):
        price, beds = node.bed_cost or 0.0, node.mean_open
        if beds is None:
            beds = measures.mean_customers or 0.0
            margin += price * measures.margins.get("mean_customers", 0.0)
        cost += price * beds
    margins = {**state.margins, "cost": margin} if margin else state.margins
    return replace(state, cost=cost, margins=margins)


def _method_named(name: str) -> Method:
    for method in long_run_methods():
        if method.name == name:
            return method
    names = ["auto", "exact", "simulate", *(method.name for method in long_run_methods())]
    given = str(name)[:50]
    raise DeadlockError(f'There is no method "{given}". {suggestion(given, names)}')


def _solve_by(method: Method, network: Network, swap: Swap) -> SteadyState:
    require_long_run(network)
    if objection := _objection(method, network, swap):
        raise UnsupportedError(
            f'The method "{method.name}" does not apply to this network. {objection} '
            'The method "auto" finds one that does.'
        )
    return with_derived_measures(network, method.solve(network))


def _objection(method: Method, network: Network, swap: Swap) -> str | None:
    objection = method.objection(network)
    # The policies differ only where a loop can close while a server on it still works.
    several = any(node.servers != 1 for node in network.nodes)
    if not objection and swap == "loop" and several and not why_never(network):
        return 'It cannot honour the swap "loop" at nodes with several servers.'
    return objection


def _quick_and_exact(network: Network, swap: Swap, waits: Sequence[float]) -> SteadyState | None:
    for method in () if waits else CLOSED_FORMS:
        if _USUAL_MEASURES.issubset(method.measures) and not _objection(method, network, swap):
            with suppress(TooLargeError, AccuracyError):
                return with_derived_measures(network, method.solve(network))
    if LONG_RUN_SCOPE.objection(network):
        return solve_jackson(network, waits)
    with suppress(TooLargeError, AccuracyError):
        return solve_exact(network, swap=swap, max_states=QUICK_STATES, waits=waits)
    return None
