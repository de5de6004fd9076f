import pytest

from deadlock_ui.jobs import cache


def forget():
    cache._cache.cache_clear()
    cache._memory.cache_clear()


@pytest.fixture
def results(tmp_path, monkeypatch):
    """The folder of an empty cache of results, which this process uses for one test."""
    monkeypatch.delenv("REDIS_URL", raising=False)
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    forget()
    yield tmp_path / "results"
    forget()
