"""Finished results, kept with Flask-Caching. Any failure of the cache counts as a miss."""

import os
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

from cachelib import BaseCache
from flask import Flask
from flask_caching import Cache
from flask_caching.backends import FileSystemCache

from deadlock_core.kernel_cache import cache_folder
from deadlock_ui.jobs.serialization import pack, unpack
from deadlock_ui.jobs.settings import cache_bytes, redis_url

MISSING = object()
_BLOCK = 4096


class BytesSerializer:
    """Stores bytes unchanged. The backends' own serializers would unpickle whatever they found."""

    def dump(self, value: bytes, file: IO[bytes]) -> None:
        file.write(value)

    def load(self, file: IO[bytes]) -> bytes:
        return file.read()

    def loads(self, value: bytes | None) -> bytes | None:
        return value


class BoundedFileCache(FileSystemCache):
    """A folder of files that drops the oldest to stay within `DEADLOCK_CACHE_MB`."""

    serializer: Any = BytesSerializer()
    _counting = threading.Lock()
    _spare = 0.0

    def __init__(self, cache_dir: str, *arguments: Any, **options: Any) -> None:
        self._folder = Path(cache_dir)
        super().__init__(cache_dir, *arguments, **options)

    def set(self, key: str, value: Any, *arguments: Any, **options: Any) -> bool:
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self._counting:
            self._spare -= len(value) + _BLOCK
            crowded = self._spare < 0
            if crowded:
                self._spare = 0.1 * cache_bytes()
        if crowded:
            self._shrink_to(0.8 * cache_bytes())
        return bool(super().set(key, value, *arguments, **options))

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
    """The result stored under a key, or MISSING."""
    with suppress(Exception):
        # An entry holds its own key, so that a misplaced file cannot give a wrong answer.
        owner, result = unpack(_cache().get(key))
        if owner == key:
            return result
    return MISSING


def store(key: str, result: object) -> None:
    """Cache a result, unless it would fill more than a tenth of the cache."""
    with suppress(Exception):
        packed = pack((key, result))
        if len(packed) + _BLOCK <= cache_bytes() / 10:
            _cache().set(key, packed)


@cache
def _cache() -> BaseCache:
    settings: dict[str, Any] = {"CACHE_THRESHOLD": 0, "CACHE_DEFAULT_TIMEOUT": 0}
    if redis_url():
        settings["CACHE_TYPE"] = "deadlock_ui.jobs.cluster.results.BoundedRedisCache"
    else:
        folder = cache_folder() / "results"
        folder.mkdir(mode=0o700, exist_ok=True)
        settings |= {"CACHE_TYPE": f"{__name__}.BoundedFileCache", "CACHE_DIR": str(folder)}
    # Cache itself serves whichever app is handling a request, and jobs run outside any request.
    with (app := Flask(__name__)).app_context():
        return Cache(app, config=settings, with_jinja2_ext=False).cache
