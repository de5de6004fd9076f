"""The requests that a browser makes for a panel, without the browser."""

import gzip
import http.client
import json
import time
from collections import Counter
from urllib.parse import urlsplit

from deadlock_ui.server.region_route import ROUTE

POLL_SECONDS = 0.15


def panel_request(name, view, tab, **order):
    """The body of the request for one panel."""
    return {"tab": tab, "view": view, "regions": {name: order}}


class Visitor:
    """One connection of one tab."""

    def __init__(self, address, name):
        self._connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=120)
        self._tab = f"{name}:1"
        self.traffic = Counter()

    def call(self, body, route=ROUTE):
        """The answers to a request. Raises unless the status is 200."""
        headers = {"Content-Type": "application/json", "Accept-Encoding": "gzip"}
        sent = json.dumps(body).encode()
        self._connection.request("POST", route, sent, headers)
        response = self._connection.getresponse()
        content = response.read()
        self.traffic.update(
            {"requests": 1, "bytes sent": len(sent), "bytes received": len(content)}
        )
        if response.status != 200:
            raise http.client.HTTPException(f"Status {response.status}")
        zipped = response.getheader("Content-Encoding") == "gzip"
        return json.loads(gzip.decompress(content) if zipped else content)

    def cancel(self, name):
        self.call(panel_request(name, {}, self._tab, cancel=True))

    def panel(self, name, view, *, give_up=lambda: False):
        """Ask for a panel and poll while it works. Gives its last status and what it shows."""
        while True:
            status = self.call(panel_request(name, view, self._tab))[name]
            if status["state"] != "working" or give_up():
                return status, status.pop("children", None)
            time.sleep(POLL_SECONDS)
