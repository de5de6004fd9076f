"""Colours that mean the same on every page, in both themes and to colour-blind readers."""

_NODES = ("#2a7fd4", "#0f9d77", "#b765b0", "#c28a00", "#3aa6c9", "#7a70d8", "#869a1f", "#a5745a")
BLOCKED = "#e0500f"
NEUTRAL = "#868e96"


def node_colour(index: int) -> str:
    """The colour of a node, or of one series among several."""
    return _NODES[index % len(_NODES)]


def translucent(colour: str, opacity: float) -> str:
    """A colour that lets the background through."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
