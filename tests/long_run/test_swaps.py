from deadlock_core.compiled import lean_kernel
from deadlock_core.rules.compiler import compile_network
from deadlock_core.rules.events import complete
from deadlock_core.rules.state import new_state
from tests.networks import network


@lean_kernel
def end_service(net, state, route):
    complete(net, state, route, 0.0)


def swaps(servers, blockings, policy):
    """What moves after each blocking, such as "AB", among full nodes that all lead to all."""
    size = len(servers)
    nodes = [(0, 1, count, 0) for count in servers]
    full = network(*nodes, routing=[[1 / size] * size] * size, start=servers)
    net = compile_network(full, swap=policy)
    names = [chr(65 + route["source"]) + chr(65 + route["target"]) for route in net.routes]
    state = new_state(net, sum(servers))
    state.nodes["customers"] = servers
    moved = []
    for route in map(names.index, blockings.split()):
        end_service(net, state, route)
        assert state.outcome["blocked_route"] == route
        moves = state.effects["route"][: state.outcome["effects"][0]]
        moved.append(" ".join(sorted(names[move] for move in moves)))
        assert state.nodes["customers"].tolist() == servers
    return moved


def test_a_loop_moves_at_once_or_only_when_it_is_a_knot():
    assert swaps([2, 1], "AB BA AB", "loop") == ["", "AB BA", ""]
    assert swaps([2, 1], "AB BA AB", "deadlock") == ["", "", "AB BA"]


def test_a_self_loop_is_a_loop():
    assert swaps([2], "AA AA", "loop") == ["AA", "AA"]
    assert swaps([2], "AA AA", "deadlock") == ["", "AA"]


def test_the_shortest_loop_moves():
    assert swaps([1, 2, 1], "BC CA BA AB", "loop")[-1] == "AB BA"


def test_of_two_loops_as_short_the_one_blocked_longer_moves():
    assert swaps([1, 2, 1, 1], "BC BD DA CA AB", "loop")[-1] == "AB BD DA"
    assert swaps([1, 2, 1, 1], "BC BD CA DA AB", "loop")[-1] == "AB BC CA"


def test_the_loop_in_a_knot_need_not_hold_the_customer_just_blocked():
    assert swaps([1, 2, 1], "CB BC BA AB", "deadlock")[-1] == "BC CB"


def test_a_customer_outside_the_knot_is_passed_over():
    assert swaps([1, 1, 1], "CA BA AB", "deadlock")[-1] == "AB BA"
