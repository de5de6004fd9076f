"""Compares an exact long run with a simulated one, measure by measure."""

from pytest import approx

from deadlock_core import steady_state

LEVELS = ("throughput", "mean_customers", "mean_blocked", "turned_away", "utilisation")
QUEUES = ("mean_queued", "mean_occupied")
WAITS = ("admissions", "mean_wait", "chance_of_waiting", "mean_wait_if_waiting")


def exact_and_simulated(network, **options):
    """The pairs of the nodes' measures."""
    exact = steady_state(network, method="exact", **options)
    simulated = steady_state(network, method="simulate", precision=0.01, **options)
    return list(zip(exact.nodes, simulated.nodes, strict=True))


def assert_within_margins(exact, simulated, names):
    """2.5 margins are five standard errors."""
    for name in names:
        room = 2.5 * simulated.margins.get(name, 0) + 1e-9
        assert getattr(exact, name) == approx(getattr(simulated, name), abs=room), name
