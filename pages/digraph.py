"""The digraph player: one run of a network, beside its state digraph."""

from dash import html

from deadlock_core import Network, Trace
from deadlock_core.model.structure import why_never
from deadlock_core.simulation.scenes import Scene, scenes
from deadlock_ui.features.chain.jobs import drawable_chain
from deadlock_ui.features.digraph.jobs import SEEDS_TRIED, SeededTrace, find_trace
from deadlock_ui.features.digraph.player import player
from deadlock_ui.features.scenario.controls import scenario_controls
from deadlock_ui.features.scenario.editing import editable
from deadlock_ui.features.scenario.form import Scenario, own_values, read_scenario
from deadlock_ui.framework.controls import (
    aria,
    choice_control,
    data,
    number_control,
    opener,
    page_link,
    setter,
)
from deadlock_ui.framework.fields import SEED, Choice
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import register_page, workbench
from deadlock_ui.framework.panel import panel
from deadlock_ui.framework.parts import Children, card, notice, provenance, python_lines
from deadlock_ui.framework.wording import counted, duration
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import quick

_EXAMPLE = {"network": "two-node"}
_SCENES = {
    "figure-1": "The paper's Figure 1",
    "cycle": "A cycle that is not a deadlock",
    "counter-example": "The counter-example to Theorem 2",
}
_REVEAL = data(reveal="lessons")
_SCENE = Choice("scene", "Lesson", {"": "None", **_SCENES}, rebuilds=True)
_BESIDE = Choice("beside", "Show", {"digraph": "Digraph", "chain": "Chain", "both": "Both"})


@register_page(
    __name__,
    "/digraph",
    name="Digraph",
    order=1,
    heading="Watch a deadlock form",
    lead="In the state digraph a blocked server points at every server that it waits for. "
    "Deadlock is a knot: servers from which no arrow leads out.",
    carries=True,
)
@editable
def digraph(link: Link) -> Children:
    name = link.choice(_SCENE)
    scenario = read_scenario(link, _EXAMPLE) if not name else _scene_scenario(link, name)
    lessons = [
        opener(label, {"scene": key}, **aria(pressed=str(key == name).lower()), **_REVEAL)
        for key, label in _SCENES.items()
    ]
    label = html.Span("Lessons:", className="hint")
    beside = choice_control(link, _BESIDE)
    return workbench(
        [*scenario_controls(link, scenario), number_control(link, SEED)],
        [html.Div([label, *lessons, beside], className="row views", id="lessons"), run(560)],
    )


@panel("digraph-run", "Simulating")
def run(link: Link) -> Children:
    network, seed = read_scenario(link, _EXAMPLE).network, link.whole(SEED)
    scene = _scene(name) if (name := link.choice(_SCENE)) else None
    if scene and scene.network == network and seed == SEED.default:
        return [notice(scene.explanation), *_player(link, network, scene.trace, scripted=True)]
    full, never = link.used.get("start") == "full", why_never(network)
    found = ask(quick(find_trace, network, seed, search=full and not never))
    trace = found.trace
    how = f"One run, seed {found.seed}"
    if trace.deadlocked:
        time = duration(trace.time, network.time_unit)
        how += f": deadlock after {counted(trace.events, 'event')} and {time}"
    how += (
        f". It leaves out {counted(trace.skipped, 'event')} in the middle."
        if trace.skipped
        else "."
    )
    code = (
        f"for frame in dc.trace(network, seed={found.seed}).frames:",
        "    print(frame.time, frame.event)",
    )
    onward = page_link("The expected time, on Explore", "/", link.network_values(), "quiet")
    return [
        _remark(found, seed, full=full, never=bool(never), closed=network.population is not None),
        *_player(link, network, trace),
        card(
            provenance("simulated", how),
            html.Div([python_lines(network, *code), onward], className="foot"),
        ),
    ]


def _player(link: Link, network: Network, trace: Trace, *, scripted: bool = False) -> Children:
    beside = link.choice(_BESIDE)
    chain = None if beside == "digraph" else ask(quick(drawable_chain, network))
    if isinstance(chain, str):
        return [notice(chain), player(network, trace, scripted=scripted, beside=beside)]
    return [player(network, trace, scripted=scripted, beside=beside, chain=chain)]


def _remark(found: SeededTrace, seed: int, *, full: bool, never: bool, closed: bool) -> Children:
    if found.trace.deadlocked:
        tried = found.seed - seed + 1
        rare = f"Even from a full start deadlock is rare: it took {tried:,} tries to find this run."
        return tried > 1 and notice(rare)
    if never:
        return notice(f"This network cannot deadlock. {found.trace.reason}")
    words = f"Deadlock is too rare to reach. {found.trace.reason} The player shows the start."
    if full:
        return notice(f"{words} None came in {SEEDS_TRIED:,} short runs from a full start either.")
    return notice(
        [words, not closed and setter("Start from a full network", {"start": "full"}, "primary")]
    )


def _scene_scenario(link: Link, name: str) -> Scenario:
    return read_scenario(link, own_values(_scene(name).network))


def _scene(name: str) -> Scene:
    return next(scene for scene in scenes() if scene.name == name)
