"""What the player says: of each frame, of a deadlock, and of a mechanism."""

from collections.abc import Sequence

from deadlock_core import Network, Trace
from deadlock_core.results.trace import Frame
from deadlock_ui.framework.wording import counted, listed

RULES = {
    "BBS-SO": "BBS-SO: a customer draws its destination first, and its service stops "
    "while that is full.",
    "BBS-SNO": "BBS-SNO: a service stops while its destination is full, and its node then loses "
    "a place.",
    "RS-FD": "RS-FD: a customer draws its destination first, and is served again "
    "while that is full.",
    "RS-RD": "RS-RD: a customer draws after each service, so it is blocked only if all its "
    "destinations are full.",
}
"""How each mechanism differs from the paper's, by its name."""
_MOST_NAMED = 4


def changes(trace: Trace, index: int) -> tuple[list[int], list[int]]:
    """The customers whom a frame's event has blocked, and those whom it has unblocked."""
    frame = trace.frames[index]
    if frame.event == "skipped":
        return [], []
    now, before = _blocked(frame), _blocked(trace.frames[index - 1]) if index else set()
    cascade = [move.customer for move in frame.moves[1:]]
    return sorted(now - before), cascade or sorted(before - now - {frame.customer})


def caption(network: Network, trace: Trace, index: int) -> str:
    """What has just happened, in a line."""
    frame, (blocked, freed) = trace.frames[index], changes(trace, index)
    if frame.event == "start":
        if not any(view.queue or any(s.customer for s in view.servers) for view in frame.nodes):
            return "The network starts empty."
        return f"The run starts with {_customers(blocked) if blocked else 'nobody'} blocked."
    effects = [f"unblocks {_customers(freed)}"] if freed else []
    if blocked and not network.mechanism.after_service:
        effects.append(f"blocks {_customers(blocked)}")
    words = _event(network, trace, frame)
    return f"{words} That {', and '.join(effects)}." if effects else words


def why_deadlock(network: Network, frame: Frame) -> str:
    """Why the knot of a frame is a deadlock."""
    names = [network.names[node] for node in sorted({node for node, _ in frame.knot})]
    where = f"{names[0]} itself" if len(names) == 1 else "one of these nodes"
    wish = "can only draw" if network.mechanism.redraws else "waits for"
    holds = "that is in use has" if network.mechanism.vacates else "holds"
    return (
        f"Deadlock. Every server of {listed(names)} {holds} a customer who {wish} a place at "
        f"{where}, and only they could free one. No arrow leads out of them: they form a knot."
    )


def _blocked(frame: Frame) -> set[int]:
    return {s.customer for view in frame.nodes for s in view.servers if s.customer and s.waits_for}


def _customers(numbers: Sequence[int]) -> str:
    if len(numbers) > _MOST_NAMED:
        return counted(len(numbers), "customer")
    return f"customer{'s' * (len(numbers) > 1)} {listed([str(number) for number in numbers])}"


def _event(network: Network, trace: Trace, frame: Frame) -> str:
    names, who = network.names, f"Customer {frame.customer}"
    node, target = ("" if index is None else names[index] for index in (frame.node, frame.target))
    resting = frame.node is not None and not frame.nodes[frame.node].on_duty
    onward = "rejoins its queue" if node == target else f"moves to {target}"
    wish = "wants to rejoin it, but it" if node == target else f"wants to go to {target}, which"
    return {
        "arrived": f"{who} arrives at {node}.",
        "lost": f"{who} finds {node} {'off duty and ' * resting}full, and is turned away.",
        "baulked": f"{who} sees the queue at {node} and baulks: it does not join.",
        "moved": f"{who} finishes at {node} and {onward}.",
        "left": f"{who} finishes at {node} and leaves.",
        "blocked": f"{who} finishes at {node} and {wish} is full: blocked.",
        "repeated": f"{who} finishes at {node} and {wish} is full: it is served again.",
        "listed": f"{who} finds {node} full, and joins its waiting list.",
        "gave_up": f"{who} gives up, and leaves the waiting list of {node}.",
        "delayed": f"{who} finishes at {node}, but holds its server through a delay"
        + (f" on the way to {target}." if target else " before it leaves."),
        "beds_changed": f"Servers of {node} open or close. Nobody is interrupted.",
        "off_duty": f"The servers of {node} go off duty. Their services pause.",
        "on_duty": f"The servers of {node} are back on duty.",
        "skipped": f"{counted(trace.skipped, 'event')} later, the last stretch begins.",
    }[frame.event]
