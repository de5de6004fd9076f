"""Real processes on free loopback ports: Redis, workers and a reverse proxy."""

import functools
import http.client
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from deadlock_core.kernel_cache import cache_folder
from deadlock_ui.jobs import asking, cache
from deadlock_ui.jobs.visitors import Visitors
from tests.dashboard import free_port

DEADLOCK = (sys.executable, "-m", "deadlock_ui")

COLD_WORKER = (sys.executable, "-m", "tests.hosting.cold_worker")


def until(condition, seconds=120):
    """The first true value of a condition. The limit only keeps a failure from hanging."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "It never happened."
        time.sleep(0.02)
    return value


def folder_with_kernels(folder):
    """A cache folder that has no results, but shares the compiled kernels."""
    (cache_folder() / "kernels").mkdir(exist_ok=True)
    (folder / "kernels").symlink_to(cache_folder() / "kernels")
    return str(folder)


class Cluster:
    """A Redis and its workers, whose output all goes to one log."""

    def __init__(self, folder, threads=2, worker=(*DEADLOCK, "worker")):
        if shutil.which("redis-server") is None:
            give_up = pytest.fail if os.environ.get("CI") else pytest.skip
            give_up("No redis-server on the PATH.")
        from redis import Redis

        self.folder, self.port = folder, free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = Redis.from_url(self.url)
        self.options = ("--port", str(self.port))
        self.log = folder / "log"
        self.redis, self.workers = None, []
        self._worker = (*worker, "--threads", str(threads))

    def restore(self, workers=2):
        """Start whatever is not running, and wait until it is ready."""
        if self.redis is None or self.redis.poll() is not None:
            options = ("--bind", "127.0.0.1", "--save", "", "--dir", self.folder)
            self.redis = self._start("redis-server", *self.options, *options)
            until(self._listens)
        ready = self._ready()
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        for _ in range(workers - len(self.workers)):
            self.workers.append(self._start(*self._worker))
            ready += 1
        until(lambda: self._ready() == ready and len(self.announced()) >= workers)

    def announced(self):
        return [name for key in self.entries("workers") for name in self.client.zrange(key, 0, -1)]

    def entries(self, kind):
        return self.client.keys(f"deadlock:*:{kind}*")

    def under_way(self):
        """The jobs at which workers have made some progress."""
        return [key for key in self.entries("share") if float(self.client.get(key) or 0) > 0]

    def kill(self, *processes):
        for process in processes:
            process.kill()
            process.wait()

    def close(self):
        self.kill(*self.workers, *filter(None, [self.redis]))

    def _ready(self):
        return self.log.read_text().count("The worker is ready")

    def _start(self, *command):
        with self.log.open("a") as log:
            environment = os.environ | {"REDIS_URL": self.url}
            return subprocess.Popen(command, env=environment, stdout=log, stderr=log)

    def _listens(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False


@contextmanager
def as_a_server(url):
    """Make this process a new server, which uses the Redis at an address, or none."""
    from kombu import pools

    from deadlock_ui.jobs.cluster import connection

    def forget():
        for kept in (cache._cache, cache._memory, connection.connection, connection.celery_app):
            kept.cache_clear()
        pools.reset()

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REDIS_URL", url or "")
        patch.setattr(asking, "_pools", functools.cache(asking._pools.__wrapped__))
        patch.setattr(asking, "_visitors", Visitors())
        forget()
        try:
            yield
        finally:
            forget()


def poll(watcher, panel, shares=None):
    """Call a panel once. Gives its result if that is final, or else lists its progress."""
    try:
        with asking.asking(watcher) as asker:
            found = panel()
    except asking.Pending as pending:
        if shares is not None:
            shares.append(pending.share)
        return None
    return None if asker.provisional else found


@contextmanager
def reverse_proxy(port, prefix, *, strips):
    """Offer a server under a prefix and nowhere else. Gives the address, and any stray paths."""
    strays = []

    class Relay(BaseHTTPRequestHandler):
        def relay(self):
            if not self.path.startswith(prefix):
                strays.append(self.path)
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            path = self.path.removeprefix(prefix) if strips else self.path
            upstream = http.client.HTTPConnection("127.0.0.1", port)
            upstream.request(self.command, path, body, dict(self.headers))
            answer = upstream.getresponse()
            self.send_response_only(answer.status)
            for name, value in answer.getheaders():
                if name.lower() not in ("connection", "transfer-encoding"):
                    self.send_header(name, value)
            with suppress(ConnectionError):
                self.end_headers()
                self.wfile.write(answer.read())
            return upstream.close()

        do_GET = do_POST = relay

    class Proxy(ThreadingHTTPServer):
        request_queue_size = 100

    with Proxy(("127.0.0.1", 0), Relay) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}{prefix}", strays
        finally:
            proxy.shutdown()
