"""The papers' figures and examples, each with the link that opens it."""

from typing import NamedTuple
from urllib.parse import urlencode

from deadlock_core import presets
from deadlock_ui.features.chain.figures import FIGURES
from deadlock_ui.features.planner.plan import BASELINE
from deadlock_ui.features.scenario.form import own_values


class Paper(NamedTuple):
    """A paper. Each of its exhibits is a figure's number, what the figure shows, and a link."""

    title: str
    authors: str
    exhibits: tuple[tuple[str, str, str], ...]


def _chain(author: str, figure: int) -> str:
    return f"/chain?{urlencode(FIGURES[author][figure])}"


_BAULKING = "/baulking?network=one-node&lambda1=3&mu1=3&c1=1&n1=2&r11=0.6&beta1=0.5"
_CYCLE = "/vacations?network=one-node&c1=1&n1=6&on1=10&off1=5"
_VACATIONS = f"{_CYCLE}&lambda1=2&mu1=4&r11=0.2"
_HOSPITAL = BASELINE.values(presets.hospital_and_community())
_BEFORE_SERVICE = "/digraph#" + urlencode(
    own_values(presets.two_node().with_value("blocking", "BBS-SO"))
)
_RING = "/closed?network=ring&nodes=3"
_RISE_AND_FALL = f"{_RING}&mu1=3&b1=4&mu2=2&b2=6&mu3=4&b3=5&k=8"

PAPERS = (
    Paper(
        "Modelling Deadlock in Open Restricted Queueing Networks",
        "Palmer, Harper and Knight (2017)",
        (
            ("Figure 1", "Two nodes in deadlock", "/digraph?scene=figure-1"),
            ("Figure 2", "A hospital and community care", f"/planner#{urlencode(_HOSPITAL)}"),
            ("Figure 3", "State digraphs as a network runs", "/digraph?network=two-node"),
            ("Figure 4", "A deadlock that Theorem 2 misses", "/digraph?scene=counter-example"),
            ("Figures 5–7", "One node with a self-loop", "/?network=one-node&check=mu1"),
            ("Figure 6", "Its Markov chain", _chain("Palmer", 6)),
            ("Figures 8–10", "Two nodes", "/?network=two-node&check=mu1"),
            ("Figure 9", "Their Markov chain", _chain("Palmer", 9)),
            ("Figures 11–13", "Two nodes with self-loops", "/?network=two-node-loops&check=mu1"),
            ("Figure 12", "Their chain, with three deadlocks", _chain("Palmer", 12)),
            ("Left open", "The digraph under blocking before service", _BEFORE_SERVICE),
            ("Left open", "Several servers with self-loops", "/?network=two-node-loops&c1=3&c2=2"),
        ),
    ),
    Paper(
        "Extensions to Markov Models of One Node Deadlocking Queueing Networks",
        "Huang, Knight and Palmer",
        (
            ("Figures 1–4", "Baulking, checked by simulation", f"{_BAULKING}&check=beta1"),
            ("Figure 3", "The Markov chain with baulking", _chain("Huang", 3)),
            ("Figure 5", "β with the arrival rate", f"{_BAULKING}&vary=lambda1"),
            ("Figure 6", "β with the share sent back", f"{_BAULKING}&vary=r11"),
            ("Figure 7", "β with the queue capacity", f"{_BAULKING}&vary=n1"),
            ("Figures 8, 9", "β with the service rate, and its threshold", f"{_BAULKING}&vary=mu1"),
            ("Figures 10–13", "The CDF and PDF under vacations", _VACATIONS),
            ("Figure 12", "The chains on and off duty", _chain("Huang", 12)),
            ("Figure 14", "Checked by simulation", f"{_CYCLE}&lambda1=5&mu1=2&r11=0.5&check=n1"),
            ("Figure 15", "The time on duty", f"{_VACATIONS}&vary=on1"),
            ("Figure 16", "The time off duty", f"{_VACATIONS}&vary=off1"),
            ("Figure 17", "The queue capacity", f"{_VACATIONS}&vary=n1"),
            ("Figure 18", "The service rate", f"{_VACATIONS}&vary=mu1"),
            ("Figure 19", "The arrival rate", f"{_VACATIONS}&vary=lambda1"),
            ("Figure 20", "The share sent back", f"{_VACATIONS}&vary=r11"),
            (
                "Section 3",
                "A nine-to-five shop",
                f"/vacations#{urlencode(own_values(presets.shop()))}",
            ),
        ),
    ),
    Paper(
        "Survey of Closed Queueing Networks with Blocking",
        "Onvural (1990)",
        (
            ("Section 1", "Five mechanisms on a central server", "/closed?network=central&k=9"),
            ("Figure 19", "Throughput rises, then falls (with rates of our own)", _RISE_AND_FALL),
            ("Section 3", "The approximations, against the truth", f"{_RISE_AND_FALL}&tab=compare"),
            ("Section 4", "A symmetric ring", f"{_RING}&mu1=1&b1=2&mu2=1&b2=2&mu3=1&b3=2&k=4"),
        ),
    ),
    Paper(
        "Deadlock Free Buffer Allocation in Closed Queueing Networks",
        "Kundu and Akyildiz (1989)",
        (("Section 4", "Thirteen nodes that need 27 places", "/buffers?network=cactus&k=6"),),
    ),
    Paper(
        "Exact solutions for networks of queues with blocking-after-service",
        "Akyildiz and von Brand (1994)",
        (
            ("Section 2", "The discipline changes the throughput", "/closed?tab=stations"),
            ("Section 3", "Several classes of job", "/closed?tab=classes"),
        ),
    ),
)
