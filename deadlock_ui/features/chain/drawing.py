"""What `assets/scripts/chain/` draws: the states in their places, and the arrows between them."""

import math
from collections import defaultdict
from typing import Any

from deadlock_core import Network
from deadlock_core.analysis.transition_diagram import Regime, Transition, TransitionDiagram
from deadlock_ui.features.chain.notation import description, notation, symbol
from deadlock_ui.framework.colours import BLOCKED, NEUTRAL, node_colour
from deadlock_ui.framework.wording import BEYOND_RANGE, number


def chain_spec(network: Network, diagram: TransitionDiagram, regime: Regime) -> dict[str, Any]:
    """One regime of a chain. A state's `heat` is 0 for the longest mean, and 1 for the shortest."""
    names, means = notation(network, diagram.states), regime.means.tolist()
    finite = {m for each in diagram.regimes for m in each.means.tolist() if 0 < m < math.inf}
    low, high = min(finite, default=0), max(finite, default=0)
    varies = number(low) != number(high)
    states = [
        place._asdict()
        | {
            "words": description(network, state),
            "knot": bool(state.knot),
            "start": bool(chance),
            "mean": mean if math.isfinite(mean) else None,
            "shown": _shown(mean),
            "heat": round((high - mean) / (high - low), 3) if varies and mean in finite else None,
        }
        for place, state, mean, chance in zip(
            names.places, diagram.states, means, diagram.start, strict=True
        )
    ]
    return {
        "states": states,
        "arrows": _arrows(network, diagram, regime),
        "key": names.key,
        "regular": names.is_the_papers,
        "scale": (number(high), number(low)) if varies else None,
    }


def _shown(mean: float) -> str:
    return "∞" if math.isnan(mean) else BEYOND_RANGE if math.isinf(mean) else number(mean)


def _arrows(network: Network, diagram: TransitionDiagram, regime: Regime) -> list[dict[str, Any]]:
    """One arrow for all the ways from a state to another."""
    ways: dict[tuple[int, int], list[tuple[Transition, float]]] = defaultdict(list)
    for transition, rate in zip(diagram.transitions, regime.rates.tolist(), strict=True):
        if rate:
            ways[transition.source, transition.target].append((transition, rate))
    return [
        {
            "from": source,
            "to": target,
            "rate": math.fsum(rate for _, rate in terms),
            "symbol": " + ".join(symbol(network, transition) for transition, _ in terms),
            "colour": _colour(diagram, terms[0][0]),
        }
        for (source, target), terms in ways.items()
    ]


def _colour(diagram: TransitionDiagram, transition: Transition) -> str:
    before, after = diagram.states[transition.source], diagram.states[transition.target]
    if after.knot or len(after.blocked) > len(before.blocked):
        return BLOCKED
    return NEUTRAL if transition.is_arrival else node_colour(transition.node)


def arrow_key(network: Network) -> list[tuple[str, str]]:
    """What each colour of arrow stands for."""
    services = [(node_colour(k), f"Service at {name}") for k, name in enumerate(network.names)]
    arrivals = [(NEUTRAL, "Arrival")] * any(node.arrival_rate for node in network.nodes)
    blocking = "Blocking" if network.mechanism.after_service else "Into deadlock"
    return [*arrivals, *services, (BLOCKED, blocking)]
