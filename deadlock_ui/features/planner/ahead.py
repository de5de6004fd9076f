"""The weeks ahead: what a link asks about them, and the forecast of each case."""

from dataclasses import dataclass
from typing import Any

from deadlock_core import DeadlockError, Forecast, Network, changes
from deadlock_core.analysis.forecast import MAX_READINGS
from deadlock_core.model.calendar import in_the_long_run, repeating_cycle
from deadlock_core.model.traffic import event_rate
from deadlock_ui.features.planner.jobs import forecasts
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.features.planner.results import Results
from deadlock_ui.features.planner.words import plainly
from deadlock_ui.framework.fields import Choice, Number
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.wording import counted
from deadlock_ui.jobs.asking import ask_in_stages
from deadlock_ui.jobs.job import long, quick

EVENT = Choice(
    "event",
    "What happens",
    {"none": "Nothing unusual", "surge": "Winter surge", "closure": "Beds close", "both": "Both"},
)
SURGE = Number("surge", "More demand, %", 15, -99, 1000)
CLOSED = Number("closed", "Beds closed", 10, 1, 100_000, whole=True)
FIRST_WEEK = Number("from", "From week", 3, 1, 104, whole=True)
LASTING = Number("lasting", "Lasting, weeks", 8, 1, 104, whole=True)
WEEKS = Number("weeks", "Weeks to show", 16, 1, 104, whole=True)
CLOSED_AT, SHOWN = "closed_at", "shown"
_RUNS = (8, 200)
_FEWEST_RUNS, _EVENTS = 30, 20_000_000
_WARM_UP_WEEKS = 6


@dataclass(frozen=True)
class Outlook:
    """How far to look, and the surge and the closure on the way. Either may be 0."""

    weeks: int
    first_week: int
    lasting: int
    surge: float
    closed: int
    closed_at: str

    @property
    def event(self) -> str:
        """The event in words, or nothing if there is none."""
        parts = [
            f"{abs(self.surge):g}% {'more' if self.surge > 0 else 'less'} demand"
            * bool(self.surge),
            f"{counted(self.closed, 'bed')} closed at {self.closed_at}" * bool(self.closed),
        ]
        last = self.first_week + self.lasting - 1
        when = f"weeks {self.first_week} to {last}" if self.lasting > 1 else f"week {last}"
        return f"{' and '.join(filter(None, parts))} in {when}" if any(parts) else ""

    def applied_to(self, network: Network, week: float, warm_up: int) -> Network:
        """The network with the event, if today comes after `warm_up` weeks of `week` time units."""
        when: dict[str, Any] = {
            "start": week * (warm_up + self.first_week - 1),
            "length": week * self.lasting,
        }
        when["until"] = week * (warm_up + self.weeks)
        if self.surge:
            network = changes.with_surge(network, 1 + self.surge / 100, **when)
        if self.closed:
            network = changes.with_closure(network, {self.closed_at: self.closed}, **when)
        return network


@dataclass(frozen=True)
class Ahead:
    """The daily forecasts of a plan."""

    outlook: Outlook
    baseline: Forecast
    usual: Forecast
    """The baseline without the event."""
    options: dict[str, Forecast | str]
    """By name, each option's forecast with the event, or why it has none."""
    starts_from: str
    final: bool


def closure_choice(network: Network) -> Choice:
    """The unit at which beds close: the largest, unless another is chosen."""
    first, *others = sorted(network.nodes, key=lambda node: -(node.servers or 0))
    return Choice(CLOSED_AT, "At", {"": first.name} | {n.name: n.name for n in others if n.servers})


def shown_choice(network: Network) -> Choice:
    """The unit whose weeks ahead are charted."""
    return Choice(SHOWN, "Show", {"": "The whole hospital"} | {n: n for n in network.names})


def read_outlook(link: Link, plan: Plan) -> Outlook:
    """The question about the weeks ahead in a link."""
    event, where = link.choice(EVENT), closure_choice(plan.baseline)
    return Outlook(
        weeks=link.whole(WEEKS),
        first_week=link.whole(FIRST_WEEK),
        lasting=link.whole(LASTING),
        surge=link.number(SURGE) if event in ("surge", "both") else 0,
        closed=link.whole(CLOSED) if event in ("closure", "both") else 0,
        closed_at=where.options[link.choice(where)],
    )


def ask_ahead(plan: Plan, outlook: Outlook, results: Results | None) -> Ahead:
    """The best forecasts so far. The long-run `results` tell which cases can have a usual day.

    Those start from one, after a warm-up, unless today's patients are entered: fresh stays in
    every bed would otherwise crowd the first weeks.
    """
    if outlook.event and outlook.first_week > outlook.weeks:
        raise DeadlockError(f"Week {outlook.first_week} is past the last week shown. Show more.")
    week = 7 * plan.day
    today = plan.baseline if plan.baseline.start else changes.with_start(plan.baseline, None)
    steady = [
        case.name
        for case, network, _ in (results.solved if results else ())
        if not network.start and _repeats(network, _WARM_UP_WEEKS * week)
    ]
    steady *= "Baseline" in steady

    def prepared(name: str, network: Network, event: bool = True) -> tuple[Network, list[float]]:
        warm_up = _WARM_UP_WEEKS * (name in steady)
        days = range(7 * warm_up, 7 * (warm_up + outlook.weeks) + 1)
        changed = outlook.applied_to(network, week, warm_up) if event else network
        return changed, [day * plan.day for day in days]

    cases = [
        prepared("Baseline", today),
        *[prepared("Baseline", today, False)] * bool(outlook.event),
    ]
    places: dict[str, int | str] = {}
    for case in plan.options:
        try:
            if case.network is None:
                raise DeadlockError(case.problem)
            cases.append(prepared(case.name, _started(case.network, plan.baseline, today)))
            places[case.name] = len(cases) - 1
        except DeadlockError as error:
            places[case.name] = plainly(str(error))
    times = cases[0][1]
    affordable = _EVENTS / len(cases) / (event_rate(today) * times[-1] + 1)
    runs = plan.effort * min(max(affordable, _FEWEST_RUNS), _RUNS[1])
    runs = min(runs, MAX_READINGS / len(times) / max(len(network.nodes) for network, _ in cases))
    stages = [
        job(forecasts, cases, plan.wait, count, plan.swap, plan.seed)
        for job, count in ((quick, _RUNS[0]), (long, int(runs)))
    ]
    found, final = ask_in_stages(stages)
    baseline, usual = found[0], found[bool(outlook.event)]
    if isinstance(baseline, str) or isinstance(usual, str):
        raise DeadlockError(plainly(baseline if isinstance(baseline, str) else str(usual)))
    options = {name: at if isinstance(at, str) else found[at] for name, at in places.items()}
    return Ahead(outlook, baseline, usual, options, _starts_from(plan, bool(steady)), final)


def _started(option: Network, baseline: Network, today: Network) -> Network:
    if option.start and option.start != baseline.start:
        return option
    present = dict(zip(today.names, today.start or (), strict=False))
    fitting = {}
    for node in option.nodes:
        room = node.capacity and node.list_places is not None and node.capacity + node.list_places
        if node.name in present:
            fitting[node.name] = min(present[node.name], room or present[node.name])
    return changes.with_start(option, fitting)


def _repeats(network: Network, time: float) -> bool:
    """Whether the network's calendar is the same from this time on as from time 0."""
    cycle = repeating_cycle(network)
    cycles = time / cycle.length if cycle else 0.0
    return in_the_long_run(network) is network and abs(cycles - round(cycles)) < 1e-9


def _starts_from(plan: Plan, warmed_up: bool) -> str:
    if warmed_up:
        return (
            "Today's patients are not entered, so it starts on a usual Monday, reached after "
            f"{_WARM_UP_WEEKS} simulated weeks."
        ) + " Options are already in place by then." * bool(plan.options)
    start = "today's patients, as entered"
    if not plan.baseline.start:
        start = "each unit's usual load and no queues"
    return (
        f"It starts on a Monday with {start}. Those in a bed begin their stay afresh, which can "
        "make the first weeks look busier than they will be."
    )
