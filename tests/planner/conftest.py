import pytest

from deadlock_core.advice.figures import STAGES
from deadlock_ui.features.planner import results


@pytest.fixture(autouse=True)
def short_simulations(monkeypatch):
    """Two short stages are precise enough for these small wards."""
    monkeypatch.setattr(results, "STAGES", (STAGES[0], {**STAGES[0], "effort": 2}))
