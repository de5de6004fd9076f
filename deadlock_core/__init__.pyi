# Each public name, and the module that it comes from. `__init__.py` reads this file.

from . import presets as presets
from .advice import changes as changes
from .advice.beds import (
    BedPlan as BedPlan,
    cheapest_beds as cheapest_beds,
    fewest_beds as fewest_beds,
    move_beds as move_beds,
)
from .advice.figures import (
    Comparison as Comparison,
    compare_networks as compare_networks,
    network_figures as network_figures,
)
from .advice.headroom import (
    Headroom as Headroom,
    longest_stay as longest_stay,
    most_demand as most_demand,
)
from .advice.options import (
    Option as Option,
    Options as Options,
    bed_curve as bed_curve,
    compare_options as compare_options,
)
from .advice.placement import Placement as Placement, place_buffers as place_buffers
from .advice.ranking import BedRanking as BedRanking, rank_beds as rank_beds
from .advice.risk import DeadlockRisk as DeadlockRisk, deadlock_risk as deadlock_risk
from .advice.target import Target as Target
from .analysis.distribution import (
    Distribution as Distribution,
    deadlock_distribution as deadlock_distribution,
)
from .analysis.forecast import forecast as forecast
from .analysis.generator import markov_chain as markov_chain
from .analysis.sensitivity import (
    Effect as Effect,
    Sensitivity as Sensitivity,
    sensitivity as sensitivity,
)
from .analysis.steady import long_run_methods as long_run_methods, steady_state as steady_state
from .analysis.sweeps import (
    Sweep as Sweep,
    SweepGrid as SweepGrid,
    Threshold as Threshold,
    service_rate_threshold as service_rate_threshold,
    sweep as sweep,
    sweep_grid as sweep_grid,
)
from .analysis.time import time_to_deadlock as time_to_deadlock
from .buffers.allocation import (
    Allocation as Allocation,
    allocate_buffers as allocate_buffers,
    allocate_on_graph as allocate_on_graph,
    apply_allocation as apply_allocation,
)
from .buffers.cactus import cactus_cycles as cactus_cycles
from .buffers.freedom import (
    DeadlockFreedom as DeadlockFreedom,
    deadlock_freedom as deadlock_freedom,
)
from .closed.approximate.bounds import (
    ThroughputBounds as ThroughputBounds,
    throughput_bounds as throughput_bounds,
)
from .closed.classes.model import MultiClassNetwork as MultiClassNetwork
from .closed.classes.solution import (
    MultiClassState as MultiClassState,
    solve_classes as solve_classes,
)
from .closed.examples import central_server as central_server, closed_ring as closed_ring
from .closed.load_dependent import (
    LoadDependentNetwork as LoadDependentNetwork,
    solve_load_dependent as solve_load_dependent,
)
from .closed.two_stations import (
    TwoStations as TwoStations,
    compare_disciplines as compare_disciplines,
    solve_two_stations as solve_two_stations,
)
from .errors import (
    AccuracyError as AccuracyError,
    DeadlockError as DeadlockError,
    NetworkError as NetworkError,
    TooLargeError as TooLargeError,
    UnstableError as UnstableError,
    UnsupportedError as UnsupportedError,
)
from .fitting.check import check_fit as check_fit
from .formats import (
    ReadingWarning as ReadingWarning,
    load_network as load_network,
    save_network as save_network,
)
from .formats.records import fit_network as fit_network
from .formats.tools.ciw_export import to_ciw as to_ciw
from .formats.tools.ciw_import import from_ciw as from_ciw
from .formats.tools.graph import to_networkx as to_networkx
from .model.groups import Group as Group
from .model.network import Network as Network
from .model.node import Node as Node, Vacation as Vacation
from .model.pattern import Pattern as Pattern
from .progress import watch_progress as watch_progress
from .results.base import Result as Result
from .results.chain import ChainState as ChainState, MarkovChain as MarkovChain
from .results.estimate import Estimate as Estimate
from .results.figures import Concern as Concern, Figures as Figures, Outcomes as Outcomes
from .results.fit import FitCheck as FitCheck, FittedNetwork as FittedNetwork
from .results.forecast import Forecast as Forecast
from .results.long_run import NodeMeasures as NodeMeasures, SteadyState as SteadyState
from .results.method import Method as Method
from .results.simulation import Simulation as Simulation
from .results.time import Knot as Knot, TimeToDeadlock as TimeToDeadlock
from .results.trace import Trace as Trace
from .rules.digraph import (
    find_knots as find_knots,
    has_sinkless_component as has_sinkless_component,
    shortcut_applies as shortcut_applies,
    state_digraph as state_digraph,
)
from .simulation.replications import simulate as simulate
from .simulation.tracing import trace as trace

__version__: str
