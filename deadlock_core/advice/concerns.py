"""Which outcomes are large enough at some unit that a reader must be told."""

from collections.abc import Iterator, Mapping

from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.figures import Concern, Outcomes
from deadlock_core.results.long_run import NodeMeasures

_SHARES = {"not_in_time": 0.05, "turned_away": 0.02, "gave_up": 0.02, "overflowed": 0.05}
_SHARE_OF_STAY = 0.1
_SHARE_OF_BEDS = 0.05
_WORSE_FOR_A_GROUP = 2


def concerns_of(
    network: Network, units: Mapping[str, Outcomes], nodes: tuple[NodeMeasures, ...]
) -> tuple[Concern, ...]:
    """The outcomes that pass their thresholds, from the one that passes it by the most times."""
    named = {node.name: node for node in network.nodes}
    sized = [found for node in network.nodes for found in _at_unit(node, units[node.name])]
    sized += [found for node in nodes for found in _for_groups(named[node.name], node)]
    return tuple(concern for size, concern in sorted(sized, key=lambda c: -c[0]) if size > 1)


def _at_unit(node: Node, outcomes: Outcomes) -> Iterator[tuple[float, Concern]]:
    limits = dict(_SHARES)
    limits["delayed_beds"] = max(1.0, _SHARE_OF_BEDS * (node.servers or 0))
    # A wait of a tenth of a stay is, by Little's law, a line of a tenth of the patients in beds.
    admissions = outcomes.admissions.value if outcomes.admissions else 0.0
    limits["waiting"] = min(1.0, _SHARE_OF_STAY * admissions / node.service_rate or 1.0)
    for measure, limit in limits.items():
        if estimate := getattr(outcomes, measure):
            yield estimate.value / limit, Concern(node.name, measure, estimate)


def _for_groups(node: Node, measures: NodeMeasures) -> Iterator[tuple[float, Concern]]:
    """The groups that fare much worse than the unit's average."""
    limits = {"mean_wait": _SHARE_OF_STAY / node.service_rate} | {
        name: _SHARES[name] for name in ("turned_away", "gave_up")
    }
    for group, waits in measures.groups.items():
        for measure, limit in limits.items():
            value, margin = getattr(waits, measure) or 0.0, waits.margins.get(measure, 0.0)
            if value > _WORSE_FOR_A_GROUP * (getattr(measures, measure) or 0.0):
                estimate = Estimate(value, max(value - margin, 0.0), value + margin, "simulated")
                yield value / limit, Concern(node.name, measure, estimate, group)
