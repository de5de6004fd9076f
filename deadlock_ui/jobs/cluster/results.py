"""The cache of results on Redis."""

import time
from collections.abc import Callable
from typing import Any

from flask_caching.backends import RedisCache
from redis import RedisError

from deadlock_ui.jobs.cluster.connection import connection
from deadlock_ui.jobs.settings import cache_bytes

_PREFIX = "deadlock:result:"
_LIFETIME = 86_400
_BACK_OFF_SECONDS = 5.0
_OVERHEAD = 400
# One atomic script, so that the list of entries and their total size agree even if a process dies.
_STORE_AND_TRIM = """
local ledger, total = KEYS[2], KEYS[3]
if redis.call('EXISTS', ledger, total) < 2 then redis.call('DEL', ledger, total) end
redis.call('SET', KEYS[1], ARGV[1], 'EX', ARGV[2])
redis.call('RPUSH', ledger, ARGV[3] .. ' ' .. KEYS[1])
local used = redis.call('INCRBY', total, ARGV[3])
while used > tonumber(ARGV[4]) do
    local size, key = string.match(redis.call('LPOP', ledger), '(%d+) (.+)')
    redis.call('DEL', key)
    used = redis.call('DECRBY', total, size)
end
"""


class BytesSerializer:
    """Reads bytes unchanged. The backend's own serializer would unpickle whatever it found."""

    def loads(self, value: bytes | None) -> bytes | None:
        return value


class BoundedRedisCache(RedisCache):
    """Keeps a result for a day, and drops the oldest to stay within `DEADLOCK_CACHE_MB`."""

    serializer: Any = BytesSerializer()
    _retry_at = 0.0

    @classmethod
    def factory(cls, *_: Any) -> "BoundedRedisCache":
        return cls(connection(), key_prefix=_PREFIX)

    def get(self, key: str) -> Any:
        return self._unless_backing_off(super().get, key)

    def set(self, key: str, value: Any, *_: Any, **__: Any) -> bool:
        keys = (_PREFIX + key, f"{_PREFIX}ledger", f"{_PREFIX}total")
        values = (value, _LIFETIME, len(value) + _OVERHEAD, cache_bytes())
        self._unless_backing_off(connection().eval, _STORE_AND_TRIM, len(keys), *keys, *values)
        return True

    def _unless_backing_off(self, command: Callable[..., Any], *arguments: Any) -> Any:
        """Run a command, unless Redis failed just now: each lookup would then time out."""
        if time.monotonic() < self._retry_at:
            return None
        try:
            return command(*arguments)
        except RedisError:
            self._retry_at = time.monotonic() + _BACK_OFF_SECONDS
            return None
