"""Blocking and deadlock in queueing networks.

The names below are the whole public interface. Everything in the submodules may change.
"""

from deadlock_core import presets
from deadlock_core.advice import changes
from deadlock_core.advice.beds import BedPlan, cheapest_beds, fewest_beds, move_beds
from deadlock_core.advice.figures import Comparison, compare_networks, network_figures
from deadlock_core.advice.headroom import Headroom, longest_stay, most_demand
from deadlock_core.advice.options import Option, bed_curve, compare_options
from deadlock_core.advice.placement import Placement, place_buffers
from deadlock_core.advice.ranking import BedRanking, rank_beds
from deadlock_core.advice.risk import DeadlockRisk, deadlock_risk
from deadlock_core.advice.target import Target
from deadlock_core.analysis.distribution import Distribution, deadlock_distribution
from deadlock_core.analysis.forecast import forecast
from deadlock_core.analysis.generator import markov_chain
from deadlock_core.analysis.steady import long_run_methods, steady_state
from deadlock_core.analysis.sweeps import Sweep, Threshold, service_rate_threshold, sweep
from deadlock_core.analysis.time import time_to_deadlock
from deadlock_core.buffers.allocation import (
    Allocation,
    allocate_buffers,
    allocate_on_graph,
    apply_allocation,
)
from deadlock_core.buffers.cactus import cactus_cycles
from deadlock_core.buffers.freedom import DeadlockFreedom, deadlock_freedom
from deadlock_core.closed.approximate.bounds import ThroughputBounds, throughput_bounds
from deadlock_core.closed.classes.model import MultiClassNetwork
from deadlock_core.closed.classes.solution import MultiClassState, solve_classes
from deadlock_core.closed.examples import central_server, closed_ring
from deadlock_core.closed.load_dependent import LoadDependentNetwork, solve_load_dependent
from deadlock_core.closed.two_stations import TwoStations, compare_disciplines, solve_two_stations
from deadlock_core.errors import (
    AccuracyError,
    DeadlockError,
    NetworkError,
    TooLargeError,
    UnstableError,
    UnsupportedError,
)
from deadlock_core.fitting.check import check_fit
from deadlock_core.formats import ReadingWarning, load_network, save_network
from deadlock_core.formats.records import fit_network
from deadlock_core.formats.tools.ciw_export import to_ciw
from deadlock_core.formats.tools.ciw_import import from_ciw
from deadlock_core.formats.tools.graph import to_networkx
from deadlock_core.model.groups import Group
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node, Vacation
from deadlock_core.model.pattern import Pattern
from deadlock_core.progress import watch_progress
from deadlock_core.results.chain import ChainState, MarkovChain
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.figures import Concern, Figures, Outcomes
from deadlock_core.results.fit import FitCheck, FittedNetwork
from deadlock_core.results.forecast import Forecast
from deadlock_core.results.long_run import NodeMeasures, SteadyState
from deadlock_core.results.method import Method
from deadlock_core.results.simulation import Simulation
from deadlock_core.results.time import Knot, TimeToDeadlock
from deadlock_core.results.trace import Trace
from deadlock_core.rules.digraph import (
    find_knots,
    has_sinkless_component,
    shortcut_applies,
    state_digraph,
)
from deadlock_core.simulation.replications import simulate
from deadlock_core.simulation.tracing import trace

__all__ = [
    "AccuracyError",
    "Allocation",
    "BedPlan",
    "BedRanking",
    "ChainState",
    "Comparison",
    "Concern",
    "DeadlockError",
    "DeadlockFreedom",
    "DeadlockRisk",
    "Distribution",
    "Estimate",
    "Figures",
    "FitCheck",
    "FittedNetwork",
    "Forecast",
    "Group",
    "Headroom",
    "Knot",
    "LoadDependentNetwork",
    "MarkovChain",
    "Method",
    "MultiClassNetwork",
    "MultiClassState",
    "Network",
    "NetworkError",
    "Node",
    "NodeMeasures",
    "Option",
    "Outcomes",
    "Pattern",
    "Placement",
    "ReadingWarning",
    "Simulation",
    "SteadyState",
    "Sweep",
    "Target",
    "Threshold",
    "ThroughputBounds",
    "TimeToDeadlock",
    "TooLargeError",
    "Trace",
    "TwoStations",
    "UnstableError",
    "UnsupportedError",
    "Vacation",
    "allocate_buffers",
    "allocate_on_graph",
    "apply_allocation",
    "bed_curve",
    "cactus_cycles",
    "central_server",
    "changes",
    "cheapest_beds",
    "check_fit",
    "closed_ring",
    "compare_disciplines",
    "compare_networks",
    "compare_options",
    "deadlock_distribution",
    "deadlock_freedom",
    "deadlock_risk",
    "fewest_beds",
    "find_knots",
    "fit_network",
    "forecast",
    "from_ciw",
    "has_sinkless_component",
    "load_network",
    "long_run_methods",
    "longest_stay",
    "markov_chain",
    "most_demand",
    "move_beds",
    "network_figures",
    "place_buffers",
    "presets",
    "rank_beds",
    "save_network",
    "service_rate_threshold",
    "shortcut_applies",
    "simulate",
    "solve_classes",
    "solve_load_dependent",
    "solve_two_stations",
    "state_digraph",
    "steady_state",
    "sweep",
    "throughput_bounds",
    "time_to_deadlock",
    "to_ciw",
    "to_networkx",
    "trace",
    "watch_progress",
]
