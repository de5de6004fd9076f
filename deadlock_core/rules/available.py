"""The mechanisms whose rules are written. The chain and the simulator honour just these."""

from importlib.util import find_spec

from deadlock_core.model.mechanisms import MECHANISMS

MECHANISMS_WITH_RULES = tuple(
    mechanism
    for mechanism in MECHANISMS.values()
    if find_spec(f"deadlock_core.rules.{mechanism.rules}")
)
