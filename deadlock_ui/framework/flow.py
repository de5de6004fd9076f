"""Any network as labelled boxes and weighted arrows, drawn by `assets/scripts/flow.js`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from dash.development.base_component import Component

from deadlock_ui.framework.controls import widget


@dataclass(frozen=True)
class Box:
    """A node: its name, and a few short lines under it."""

    name: str
    lines: Sequence[str] = ()
    tint: float = 0.0
    """From 0 to 1, how strongly it takes the colour of blocking."""
    lit: bool = False
    colour: str | None = None
    """Of a dot beside the name."""


@dataclass(frozen=True)
class Arrow:
    """A route between the boxes with these indices. The heaviest arrow is the widest."""

    source: int
    target: int
    weight: float = 1.0
    label: str = ""
    """Among many arrows, only the heaviest show theirs, and the rest when a box is pointed at."""
    tint: float = 0.0
    lit: bool = False


def flow(
    label: str, boxes: Sequence[Box], arrows: Sequence[Arrow], *, pathway: bool = False
) -> Component:
    """The diagram. Up to twelve boxes go on a ring whose order depends on the routes alone.

    With `pathway`, the boxes follow the direction of the arrows if most of the weight goes one way.
    """
    spec = {"label": label, "boxes": [*map(asdict, boxes)], "arrows": [*map(asdict, arrows)]}
    return widget("flow", spec | {"pathway": pathway})
