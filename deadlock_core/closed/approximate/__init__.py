"""The approximations and bounds that Onvural (1990) surveys, one method a file."""

from deadlock_core.closed.approximate import (
    akyildiz_queue_lengths,
    akyildiz_throughput,
    bounds,
    dallery_frein,
    kouvatsos_xenios,
    onvural_perros,
    perros_nilsson_liu,
    suri_diehl,
    yao_buzacott,
)
from deadlock_core.closed.approximate.bounds import ThroughputBounds, throughput_bounds
from deadlock_core.results.method import Method

__all__ = ["APPROXIMATIONS", "ThroughputBounds", "throughput_bounds"]

APPROXIMATIONS: tuple[Method, ...] = (
    akyildiz_throughput.METHOD,
    onvural_perros.METHOD,
    akyildiz_queue_lengths.METHOD,
    dallery_frein.METHOD,
    perros_nilsson_liu.METHOD,
    suri_diehl.METHOD,
    yao_buzacott.METHOD,
    kouvatsos_xenios.METHOD,
    bounds.METHOD,
)
