"""The job behind a drawn chain."""

from deadlock_core import Network, TooLargeError, UnsupportedError
from deadlock_core.analysis.transition_diagram import TransitionDiagram, transition_diagram
from deadlock_core.markov.phases import has_phases

MOST_STATES = 300


def drawable_chain(network: Network) -> TransitionDiagram | str:
    """The chain of a network, or why it cannot be drawn."""
    try:
        return transition_diagram(network, MOST_STATES)
    except UnsupportedError as error:
        if has_phases(network):
            return "Only a chain of exponential times is drawn. Set every variability to 1."
        return f"This network's chain cannot be drawn. {error}"
    except TooLargeError:
        unlimited = [node.name for node in network.nodes if node.capacity is None]
        if unlimited and network.population is None:
            return f'"{unlimited[0]}" has unlimited room, so the chain has too many states to draw.'
        return (
            f"This chain has more than {MOST_STATES} states, which is too many to draw. "
            "Fewer nodes, servers or queue places make it smaller. "
            "In Python, deadlock_core.markov_chain gives the matrix of a far larger one."
        )
