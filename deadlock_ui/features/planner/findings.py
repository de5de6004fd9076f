"""What is worst for patients, and why, in sentences."""

from collections.abc import Iterator
from dataclasses import dataclass

from dash import html

from deadlock_core import Concern, Estimate, Figures, Network, Outcomes
from deadlock_core.advice.loads import tightest_from
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.features.planner.words import Format, amount, days, scaled, share, whole
from deadlock_ui.framework.parts import Children
from deadlock_ui.framework.wording import listed

_NOTABLE_BLOCKING = 0.02
"""The share of a unit's beds that must be blocked for that to explain why it is full."""
_LONGEST_CHAIN = 3
_FEW_LATE = 0.05
_A_QUEUE = 3
"""With fewer waiting than this, the length of their waits says more than their number."""
_SAID = {
    "waiting": ("On an average day,", amount, " patients are waiting for a bed in {unit}"),
    "not_in_time": ("On average,", share, " of {who} for {unit} have no bed within {time}"),
    "mean_wait": ("On average,", days, " is how long {who} wait for {unit}"),
    "turned_away": (
        "On average,",
        share,
        " of {who} who come to {unit} from outside are turned away",
    ),
    "gave_up": ("On average,", share, " of {who} who come to {unit} from outside give up waiting"),
    "delayed_beds": ("On an average day,", amount, " beds in {unit} are held by delays"),
    "overflowed": ("On average,", share, " of {who} for {unit} are placed on another unit"),
}


@dataclass(frozen=True)
class Finding:
    """A sentence around one figure: the `lead`, the figure, and the `rest`."""

    lead: str
    estimate: Estimate
    show: Format
    rest: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.show(self.estimate.value)}{self.rest}"


def finding(plan: Plan, figures: Figures, concern: Concern) -> Finding:
    """A concern in words."""
    lead, show, rest = _SAID[concern.measure]
    group = concern.group or _only_group(figures, concern)
    who = f"“{group}” patients" if group else "patients"
    rest = rest.format(unit=concern.unit, time=plan.target_time, who=who)
    unit, found = figures.units[concern.unit], concern.estimate
    wait, chance = unit.mean_wait_if_waiting, unit.chance_of_waiting
    if concern.measure == "waiting" and found.value < _A_QUEUE and wait and chance:
        rest = f" is the mean wait of the {share(chance.value)} who must wait for {concern.unit}"
        return Finding("When a unit is full,", scaled(wait, 1 / plan.day), days, rest)
    if concern.measure in ("waiting", "not_in_time"):
        return Finding(lead, found, show, rest, _waits(plan, unit, concern.measure))
    if concern.measure == "turned_away" and not concern.group:
        yearly = amount(unit.turned_away_rate.value * plan.year)
        return Finding(lead, found, show, rest, f"That is about {yearly} patients a year.")
    return Finding(lead, scaled(found, 1 / plan.day) if show is days else found, show, rest)


def _only_group(figures: Figures, concern: Concern) -> str | None:
    """The one group that makes up all who are turned away from a unit, and all who come to it."""
    node = next(node for node in figures.nodes if node.name == concern.unit)
    if concern.measure != "turned_away":
        return None
    same = (n for n, waits in node.groups.items() if waits.turned_away == node.turned_away)
    return next(same, None)


def findings(plan: Plan, figures: Figures) -> list[Finding]:
    """The worst thing first, and then the others. Nothing about a unit is told twice."""
    told, found = set(), []
    for concern in figures.concerns:
        topic = concern.unit, concern.group, concern.measure.replace("not_in_time", "waiting")
        over = figures.units[concern.unit].waits_over
        lost = (concern.unit, None, "turned_away") in told and over and over.value < _FEW_LATE
        if topic not in told and not (lost and concern.measure == "not_in_time"):
            told.add(topic)
            found.append(finding(plan, figures, concern))
    return found


def all_is_well(plan: Plan, figures: Figures) -> Finding:
    """The headline of a hospital in which no wait, queue or loss is large."""
    lead = "No wait, queue or loss is large."
    if late := figures.not_in_time:
        rest = f" of patients have no bed within {plan.target_time}"
        return Finding(lead, late, share, rest)
    return Finding(lead, figures.blocked_beds, amount, " beds are blocked on an average day")


def _waits(plan: Plan, unit: Outcomes, headed: str) -> str:
    parts = []
    if unit.mean_wait_if_waiting and unit.mean_wait_if_waiting.value:
        wait = plan.duration(unit.mean_wait_if_waiting.value)
        parts.append(f"Those who wait do so for about {wait} on average")
    if headed == "waiting" and unit.not_in_time:
        late = f"about {share(unit.not_in_time.value)} have no bed within {plan.target_time}"
        parts.append(f"of all who ask, {late}")
    if headed == "not_in_time" and unit.turned_away and unit.turned_away.value >= 0.001:
        parts.append(f"this counts the {share(unit.turned_away.value)} who are turned away")
    words = "; ".join(parts)
    return words and f"{words[0].upper()}{words[1:]}."


def hold_ups(figures: Figures, first: str) -> list[tuple[str, str, float]]:
    """From a unit onward, each unit with the one that its blocked beds wait for, and how many."""
    nodes = {node.name: node for node in figures.nodes}
    chain: list[tuple[str, str, float]] = []
    while len(chain) < _LONGEST_CHAIN:
        node, seen = nodes[first], {first, *(source for source, _, _ in chain)}
        target, beds = max((node.blocked_toward or {}).items(), key=lambda p: p[1], default=("", 0))
        if target in seen or beds <= _NOTABLE_BLOCKING * (node.mean_occupied or 1):
            break
        chain.append((first, target, beds))
        first = target
    return chain


def bottleneck(network: Network, figures: Figures | None, overloaded: str | None) -> str:
    """The unit at which to try more beds first: the fullest behind the worst concern."""
    limited = [node.name for node in network.nodes if node.servers] or list(network.names)
    if figures is None:
        return tightest_from(network, overloaded)[0].name if overloaded else limited[0]
    behind = []
    for concern in figures.concerns[:1]:
        behind = [concern.unit, *(target for _, target, _ in hold_ups(figures, concern.unit))]

    def used_for_care(name: str) -> float:
        return figures.nodes[network.names.index(name)].utilisation or 0

    return max([name for name in behind if name in limited] or limited, key=used_for_care)


def cause(figures: Figures) -> Children:
    """Where the hold-up behind the worst concern lies, or else the worst hold-up of all."""
    chain = hold_ups(figures, figures.concerns[0].unit) if figures.concerns else []
    if chain:
        steps = [f"{amount(beds)} in {unit} waiting for {to}" for unit, to, beds in chain]
        return [
            html.Strong(f"Blocked beds help to fill {chain[0][0]}: "),
            f"about {listed(steps)}.",
        ]
    waits = [
        (beds, node.name, target)
        for node in figures.nodes
        for target, beds in (node.blocked_toward or {}).items()
    ]
    beds, source, target = max(waits, default=(0, "", ""))
    return beds >= 0.01 and [
        "The worst hold-up is from ",
        html.Strong(source),
        " to ",
        html.Strong(target),
        f": that transfer blocks about {amount(beds)} beds.",
    ]


def why_overloaded(network: Network, unit: str) -> str:
    """The unit that is tightest, of an overloaded one and those after it."""
    node, load = tightest_from(network, unit)
    return (
        f"The tightest unit is {node.name}: those who can reach it would fill {amount(load)} "
        f"beds, not counting any blocking, and it has {whole(node.mean_open or 0)}."
    )


def waiting_areas(network: Network) -> Iterator[str]:
    """A caution, if transfers wait somewhere other than in the bed that they came from."""
    routings = [network.routing, *(group.routing for group in network.groups if group.routing)]
    names = [
        node.name
        for index, node in enumerate(network.nodes)
        if node.servers and node.queue_capacity != 0
        if any(row[index] for routing in routings for row in routing)
    ]
    if names:
        yield (
            f"Patients who move to {some(names)} wait in a waiting area there, and so give up "
            "their old bed. They count as waiting, but block no bed. If they really wait in their "
            "old bed, say so in the editor: blocking will then be higher."
        )


def some(names: list[str], most: int = 4, last: str = "and") -> str:
    """`A, B and C`, or for a long list `A, B, C and 7 more units`."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more units"]
    return listed(names, last)
