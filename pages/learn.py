"""Learn: blocking, knots and deadlock in pictures, and the papers' figures, live."""

from dash import get_relative_path, html

from deadlock_core import presets
from deadlock_core.analysis.transition_diagram import transition_diagram
from deadlock_core.simulation.scenes import scenes
from deadlock_ui.features.chain.drawing import chain_spec
from deadlock_ui.features.chain.jobs import MOST_STATES
from deadlock_ui.features.digraph.player import still
from deadlock_ui.features.learn.gallery import PAPERS, Paper
from deadlock_ui.framework.controls import data, page_link, widget
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import register_page
from deadlock_ui.framework.parts import Children, card, hint, section

# A title, the scene and frame that show it, and what to see there.
_LESSONS = (
    (
        "1. Blocking",
        "figure-1",
        1,
        "Customer 1 has finished at A and wants to go to B, but B is full. So it stays on its "
        "server, which can serve nobody else. In the state digraph, an arrow leads from that "
        "server to each server that could free a place for it.",
    ),
    (
        "2. A cycle is not yet a deadlock",
        "cycle",
        2,
        "Two customers wait for each other's node, and their arrows make a cycle. But one arrow "
        "leads to A2, which is still at work. If its customer leaves, a place comes free and both "
        "can move.",
    ),
    (
        "3. A knot is a deadlock",
        "figure-1",
        2,
        "Here every arrow leads to another blocked server. Such a set, with no way out, is a knot. "
        "Nobody in it will ever move again unless somebody steps in and swaps them, as hospital "
        "staff do.",
    ),
    (
        "4. A shortcut that can miss one",
        "counter-example",
        4,
        "A quicker test, Theorem 2 of Palmer, Harper and Knight, looks for a group of servers "
        "joined by arrows, either way, in which nobody is at work. Here A's servers are a knot, "
        "yet their group has B3, which works on. So only the knot test is always right.",
    ),
)


@register_page(
    __name__,
    "/learn",
    name="Learn",
    order=7,
    heading="Blocking, knots and deadlock",
    lead="A node has servers (circles) and a queue with so many places (squares). After service "
    "a customer leaves, or moves on to a node, if there is room.",
)
def learn(_: Link) -> Children:
    return [
        *(_lesson(*lesson) for lesson in _LESSONS),
        _chain_lesson(),
        section(
            "The papers, live",
            "Each link opens a figure or an example with its values set, ready to be changed.",
            html.Div([_paper(paper) for paper in PAPERS], className="gallery"),
        ),
    ]


def _lesson(title: str, name: str, frame: int, words: str) -> Children:
    scene = next(scene for scene in scenes() if scene.name == name)
    play = page_link("Play it", "/digraph", {"scene": name})
    text = html.Div([html.H2(title), html.P(words), play], className="stack")
    return card(text, still(scene.network, scene.trace, frame), kind="lesson")


def _chain_lesson() -> Children:
    network = presets.one_node().with_value("A.servers", 2).with_value("A.queue_capacity", 1)
    diagram = transition_diagram(network, MOST_STATES)
    words = (
        "With exponential times a network is a Markov chain. Here one node has two servers and one "
        "place to queue, so it is full in state (3), and each blocked customer adds one more. "
        "Deadlock is the state that no arrow leaves. Each state shows the mean time to get there."
    )
    link = page_link("Change it", "/chain", {"network": "one-node", "c1": "2", "n1": "1"})
    text = html.Div([html.H2("5. How long it takes"), html.P(words), link], className="stack")
    picture = widget("chainStill", chain_spec(network, diagram, diagram.regimes[0]), "chain-view")
    return card(text, picture, kind="lesson")


def _exhibit(what: str, link: str) -> Children:
    """A link that opens at the section which its `check` or `vary` is about."""
    place = next((key for key in ("check", "vary") if f"&{key}=" in link), "")
    return html.A(what, href=get_relative_path(link), **data(reveal=place))


def _paper(paper: Paper) -> Children:
    items = [
        html.Li([html.Span(where), _exhibit(what, link)]) for where, what, link in paper.exhibits
    ]
    return card(html.H3(paper.title), hint(paper.authors), html.Ul(items))
