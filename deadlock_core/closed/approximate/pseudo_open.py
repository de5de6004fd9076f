"""The pseudo-open network: GE/GE/1/B queues that hold a population only on average.

Steps S0 to S3 of Algorithm 9 of Onvural (1990). A generalised exponential (GE) time is either zero
or exponential, so customers move in batches. An SCV is a squared coefficient of variation.
"""

from typing import NamedTuple

import numpy as np

from deadlock_core.closed import conditions
from deadlock_core.closed.approximate.flows import tilt
from deadlock_core.closed.approximate.roots import find_root
from deadlock_core.compiled import Floats, Integers
from deadlock_core.model.network import Network
from deadlock_core.model.traffic import log_visit_ratios


class Queues(NamedTuple):
    """The solved queues."""

    weights: Floats
    """As from `ge_weights`."""
    services: Floats
    """The SCV of each node's service, with its repeats."""
    streams: Floats
    """The SCV of what each node offers to each other."""


class _Model(NamedTuple):
    log_rates: Floats
    scvs: Floats
    limits: Integers
    routing: Floats
    population: int


def ge_weights(log_loads: Floats, arrivals: Floats, services: Floats, limits: Integers) -> Floats:
    """The log weights of GE/GE/1/B queues, a row each, padded with -inf.

    `arrivals` and `services` are SCVs, of at least 1.
    """
    with np.errstate(divide="ignore"):
        up = np.logaddexp(np.log(arrivals - 1), log_loads + np.log(services + 1)) - np.log(2)
        down = np.logaddexp(np.log(arrivals + 1), log_loads + np.log(services - 1)) - np.log(2)
    counts = np.arange(limits.max() + 1)
    weights: Floats = (
        np.outer(log_loads - up, counts > 0)
        + np.outer(up - down, counts)
        + down[:, None] * (counts == limits[:, None])
    )
    weights[counts > limits[:, None]] = -np.inf
    return weights


def solve_queues(network: Network) -> Queues:
    """The queues at which loads and SCVs agree with those of their neighbours."""
    log_rates = np.log([node.service_rate for node in network.nodes])
    model = _Model(
        log_rates - log_rates.min(),
        np.array([conditions.squared_cv(node) for node in network.nodes]),
        np.array(conditions.limits(network)),
        np.array(network.routing),
        conditions.customers(network),
    )
    loads, ones = log_visit_ratios(network.routing) - model.log_rates, np.ones(len(log_rates))
    loads += tilt(ge_weights(loads, ones, ones, model.limits), model.population)
    # With exponential service g = y = 1 whatever the loads, which then are only a first guess.
    if model.scvs.max() == 1:
        return Queues(ge_weights(loads, ones, ones, model.limits), ones, np.outer(ones, ones))
    start = np.concatenate((loads, ones * (model.scvs.mean() - 1), model.scvs - 1))
    unknowns = find_root(lambda guess: _revise(model, guess)[0], start, "The pseudo-open network")
    return _revise(model, unknowns)[1]


def _revise(model: _Model, unknowns: Floats) -> tuple[Floats, Queues]:
    """The change in the unknowns when each queue is worked out from its neighbours.

    They are each queue's log offered load, and the SCVs, less 1, of its arrivals and service.
    """
    loads, arrivals, services = unknowns.reshape(3, -1)
    arrivals, services = 1 + np.abs(arrivals), 1 + np.abs(services)
    weights = ge_weights(loads, arrivals, services, model.limits)
    weights -= np.logaddexp.reduce(weights, axis=1, keepdims=True)
    log_busy = np.logaddexp.reduce(weights[:, 1:], axis=1)
    busy, admitted = np.exp(log_busy), np.exp(log_busy - loads)
    leaving = model.routing @ admitted
    attempts = np.exp(model.log_rates + log_busy)[:, None] * model.routing
    offered = attempts.sum(axis=0)
    new_loads = np.log(offered / leaving) - model.log_rates

    accepted = 1 + admitted * (arrivals - 1)
    departures = busy * (1 - busy) + busy**2 * services + (1 - busy) * accepted
    # A stream keeps the share of a node's departures that it is offered, before any are refused.
    streams = 1 + model.routing / leaving[:, None] * (departures[:, None] - 1)
    merged = offered / (attempts / (streams + 1)).sum(axis=0) - 1

    mean = (np.exp(weights) @ np.arange(weights.shape[1])).sum()
    places = model.limits.sum()
    shortfall = np.log(model.population / (places - model.population) * (places - mean) / mean)
    changes = new_loads - loads + shortfall / model.limits.max()
    scvs = np.concatenate((merged - 1, leaving * (model.scvs - 1)))
    revision = np.concatenate((changes, scvs - unknowns[len(loads) :]))
    return revision, Queues(weights, services, streams)
