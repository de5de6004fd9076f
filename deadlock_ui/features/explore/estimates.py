"""Estimates take seconds each, so Explore makes those beyond its headline only on request.

The key `estimate` lists what was asked for: the keys of curves, and words such as `map`.
"""

from collections.abc import Sequence

from dash.development.base_component import Component

from deadlock_core import Network, NetworkError
from deadlock_core.analysis.means import Mean
from deadlock_core.markov.variants import Point, variant_of
from deadlock_ui.features.explore.jobs import auto_mean
from deadlock_ui.framework.controls import aria, setter
from deadlock_ui.framework.link import Link
from deadlock_ui.jobs.asking import ask_all
from deadlock_ui.jobs.job import long

_KEY = "estimate"
_MOST_REQUESTS = 12


def requests(link: Link) -> list[str]:
    """What the link asks to have estimated."""
    return [each for each in link.text(_KEY).split(",")[-_MOST_REQUESTS:] if each]


def request_button(link: Link, what: str, label: str, kind: str = "") -> Component:
    """A button that asks for an estimate or, if it has been asked for, withdraws that."""
    others = [each for each in requests(link) if each != what]
    asked = what in requests(link)
    listed = ",".join(others if asked else [*others, what])
    return setter(label, {_KEY: listed}, kind, **aria(pressed=str(asked).lower()))


def stop_button(link: Link, *what: str) -> Component:
    """A button that withdraws requests, so that a move of a slider does not repeat them."""
    others = ",".join(each for each in requests(link) if each not in what)
    return setter("Stop estimating this", {_KEY: others}, "quiet")


def ask_means(
    network: Network, points: Sequence[tuple[Sequence[str], Point]], seed: int
) -> list[Mean]:
    """What the method "auto" gives where some parameters have some values, a job for each."""
    variants: list[Network | None] = []
    for parameters, point in points:
        try:
            variants.append(variant_of(network, parameters, point))
        except NetworkError:
            variants.append(None)
    found = iter(ask_all([long(auto_mean, variant, seed) for variant in variants if variant]))
    return [next(found) if variant else Mean(None, "invalid") for variant in variants]
