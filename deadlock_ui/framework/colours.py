"""Colours that mean the same on every page, in both themes and to colour-blind readers."""

from deadlock_core.results.style import COLOURS

BLOCKED = "#e0500f"
NEUTRAL = "#868e96"


def node_colour(index: int) -> str:
    """The colour of a node, or of one series among several."""
    return COLOURS[index % len(COLOURS)]


def translucent(colour: str, opacity: float) -> str:
    """A colour that lets the background through."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
