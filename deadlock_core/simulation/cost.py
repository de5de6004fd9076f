"""What an event costs, so that a budget of events takes about as long on any network."""

from deadlock_core.model.network import Network

_ROUTES_FOR_THE_PRICE_OF_ONE = 60


def event_cost(network: Network) -> int:
    """In events under BAS. The other mechanisms look at every node and route after each one."""
    if network.blocking == "BAS":
        return 1
    routes = sum(share > 0 for row in network.routing for share in row)
    return max(1, (len(network.nodes) + routes) // _ROUTES_FOR_THE_PRICE_OF_ONE)
