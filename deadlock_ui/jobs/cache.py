"""Finished results: recent ones in memory, and the rest kept with Flask-Caching.

Any failure of the cache counts as a miss.
"""

import logging
import os
import pickle
import threading
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from cachetools import LRUCache
from flask import Flask
from flask_caching import Cache
from flask_caching.backends.base import BaseCache

from deadlock_core.kernel_cache import cache_folder
from deadlock_ui.jobs.serialization import pack, unpack
from deadlock_ui.jobs.settings import cache_bytes, redis_url

MISSING = object()
_BLOCK = 4096
_memory_lock = threading.Lock()


class BoundedFileCache(BaseCache):
    """A folder of files that drops the oldest to stay within `DEADLOCK_CACHE_MB`.

    Flask-Caching's own file backend will not do: it tries a forbidden file again and again, for
    16 seconds, and leaves a file behind whenever a write fails.
    """

    def __init__(self) -> None:
        super().__init__()
        self._folder = cache_folder() / "results"
        self._counting, self._spare, self._warned = threading.Lock(), 0.0, False

    @classmethod
    def factory(cls, *_: Any) -> "BoundedFileCache":
        return cls()

    def get(self, key: str) -> bytes | None:
        with suppress(OSError):
            return (self._folder / key).read_bytes()
        return None

    def set(self, key: str, value: Any, *_: Any, **__: Any) -> bool:
        unfinished = self._folder / f"{uuid.uuid4().hex}.part"
        try:
            self._make_room(len(value))
            unfinished.write_bytes(value)
            unfinished.replace(self._folder / key)
        except OSError as error:
            with suppress(OSError):
                unfinished.unlink()
            if not self._warned:
                self._warned = True
                logging.getLogger("deadlock").warning(
                    "Results cannot be kept in %s: %s.", self._folder, error.strerror
                )
            return False
        return True

    def _make_room(self, size: int) -> None:
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self._counting:
            self._spare -= size + _BLOCK
            crowded = self._spare < 0
            if crowded:
                self._spare = 0.1 * cache_bytes()
        if crowded:
            self._shrink_to(0.8 * cache_bytes())

    def _shrink_to(self, room: float) -> None:
        files: list[tuple[os.stat_result, Path]] = []
        for path in self._folder.iterdir():
            with suppress(FileNotFoundError):
                files.append((path.stat(), path))
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
            room -= status.st_size + _BLOCK
            if room < 0:
                with suppress(OSError):
                    path.unlink()


def fetch(key: str) -> Any:
    """The result stored under a key, or MISSING. Others get the same object: do not change it."""
    with _memory_lock:
        if known := _memory().get(key):
            return known[0]
    with suppress(Exception):
        # An entry holds its own key, so that a misplaced file cannot give a wrong answer.
        owner, result = unpack(_cache().get(key))
        if owner == key:
            _remember(key, result)
            return result
    return MISSING


def store(key: str, result: object, *, lasting: bool = True) -> None:
    """Cache a result, unless it would fill more than a tenth of the cache.

    One that is not `lasting` is as quickly computed again as read, so it stays in memory alone.
    """
    with suppress(Exception):
        _remember(key, result)
        if lasting and len(packed := pack((key, result))) + _BLOCK <= cache_bytes() / 10:
            _cache().set(key, packed)


def _remember(key: str, result: object) -> None:
    size = len(pickle.dumps(result, 5)) + _BLOCK
    if size <= _memory().maxsize:
        with _memory_lock:
            _memory()[key] = result, size


@cache
def _memory() -> LRUCache[str, tuple[Any, int]]:
    """Recent results, each with its size."""
    return LRUCache(cache_bytes() / 10, lambda entry: entry[1])


@cache
def _cache() -> Any:
    on_redis = "deadlock_ui.jobs.cluster.results.BoundedRedisCache"
    settings = {"CACHE_TYPE": on_redis if redis_url() else f"{__name__}.BoundedFileCache"}
    # Cache itself serves whichever app is handling a request, and jobs run outside any request.
    with (app := Flask(__name__)).app_context():
        return Cache(app, config=settings, with_jinja2_ext=False).cache
