import pytest

from deadlock_core.markov.transient import moments, solution as course


@pytest.fixture
def as_if_large(monkeypatch):
    """A switch after which every chain is treated as one too large for matrices."""

    def switch(work=1e9):
        monkeypatch.setattr(course, "_MAX_DENSE_ENTRIES", 0)
        monkeypatch.setattr(course, "_MAX_WORK", work)
        monkeypatch.setattr(moments, "_MAX_DENSE", 0)
        monkeypatch.setattr(moments, "MAX_SMALL_STATES", 0)

    return switch


@pytest.fixture(params=["matrices", "vectors"])
def either_way(request, as_if_large):
    """Run a test by the method for small chains, and again by that for large ones."""
    if request.param == "vectors":
        as_if_large()
