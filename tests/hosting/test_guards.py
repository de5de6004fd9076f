"""A real server, started through `app:server` with every debugging switch on."""

import base64
import copy
import gzip
import http.client
import json
import os
import subprocess
import sys
from contextlib import suppress

import pytest

from deadlock_core.formats.limits import MAX_FILE_BYTES
from deadlock_ui.server.guards import MAX_REQUEST_BYTES
from deadlock_ui.server.region_route import ROUTE
from tests.dashboard import free_port
from tests.hosting.rig import until
from tests.hosting.visitor import panel_request

SECRET = "Ward-of-secrets"
SWITCHES = ("FLASK_DEBUG", "DASH_DEBUG", "DASH_UI", "DASH_PROPS_CHECK", "DASH_SERVE_DEV_BUNDLES")
SOUND = panel_request("explore-answer", {"network": "one-node", "n1": SECRET}, "ann:1", shows="")
ROUTER = "/_dash-update-component"
ROUTING = {
    "output": ".._pages_content.children..._pages_store.data..",
    "outputs": [
        {"id": "_pages_content", "property": "children"},
        {"id": "_pages_store", "property": "data"},
    ],
    "inputs": [
        {"id": "_pages_location", "property": "pathname", "value": "/"},
        {"id": "_pages_location", "property": "search", "value": f"?n1={SECRET}"},
    ],
    "changedPropIds": ["_pages_location.pathname"],
}
both_routes = pytest.mark.parametrize(("route", "sound"), [(ROUTE, SOUND), (ROUTER, ROUTING)])
JSON = {"Content-Type": "application/json"}
HOST = """
import sys, threading, waitress
from app import server

@server.route("/threads")
def threads():
    return [thread.name for thread in threading.enumerate()]

waitress.serve(server, host="127.0.0.1", port=int(sys.argv[1]))
"""


class Site:
    def __init__(self, log):
        self.port, self.log, self.first = free_port(), log, None

    def send(self, path, body=None, headers=JSON):
        connection = http.client.HTTPConnection("127.0.0.1", self.port)
        content = body if isinstance(body, bytes | None) else json.dumps(body).encode()
        connection.request("GET" if body is None else "POST", path, content, headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    def is_up(self):
        with suppress(ConnectionError):
            self.first = self.send("/threads")
        return self.first


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("site") / "log")
    environment = os.environ | dict.fromkeys(SWITCHES, "true") | {"PYTHONUNBUFFERED": "1"}
    with site.log.open("w") as log:
        command = (sys.executable, "-c", HOST, str(site.port))
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    try:
        until(site.is_up)
        yield site
    finally:
        process.kill()
        process.wait()


def test_the_wsgi_application_warms_up_too(site):
    assert "warm-up" in json.loads(site.first.text)


def test_debugging_is_off_whatever_the_environment_says(site):
    page = site.send("/").text
    assert '"ui":false' in page
    assert '"props_check":false' in page
    assert ".dev." not in page


@pytest.mark.parametrize(
    "path", ["/", "/health", "/nowhere", "/assets/scripts/jobs.js", "/assets/none"]
)
def test_every_response_has_the_security_headers(site, path):
    headers = site.send(path).headers
    policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == "'self'"
    assert "unsafe" not in policy["script-src"]
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert headers["Referrer-Policy"] == "no-referrer"
    assert "Set-Cookie" not in headers


@both_routes
def test_requests_are_bounded_above_the_largest_upload(site, route, sound):
    upload = base64.b64encode(bytes(MAX_FILE_BYTES)).decode()
    assert site.send(route, sound | {"file": upload}).status == 200
    assert site.send(route, sound | {"file": "x" * MAX_REQUEST_BYTES}).status == 413
    zipped = gzip.compress(json.dumps(sound).encode())
    assert site.send(route, zipped, JSON | {"Content-Encoding": "gzip"}).status == 415


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"\xff\xfe{",
        pytest.param(b"[" * 100_000, id="deep"),
        b"null",
        [SECRET],
        {},
        SOUND | {"regions": {SECRET: {}}},
        SOUND | {"regions": {"explore-answer": SECRET}},
        SOUND | {"view": SECRET},
        ROUTING | {"output": SECRET},
        ROUTING | {"inputs": []},
        ROUTING | {"outputs": [{"id": SECRET, "property": "children"}] * 2},
        {"streamDownlink": SECRET},
    ],
)
@pytest.mark.parametrize("route", [ROUTE, ROUTER])
def test_a_malformed_request_is_refused(site, route, body):
    response = site.send(route, body)
    assert 400 <= response.status < 500
    assert SECRET not in response.text + site.log.read_text()


def test_the_regions_have_the_security_headers_and_take_no_form_from_another_site(site):
    assert "Content-Security-Policy" in site.send(ROUTE, SOUND).headers
    assert site.send(ROUTE, SOUND, {"Content-Type": "text/plain"}).status == 415


def places(value, path=()):
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    for key, part in parts:
        yield (*path, key)
        if isinstance(part, dict | list):
            yield from places(part, (*path, key))


@both_routes
def test_no_wrong_part_of_a_request_gives_a_500_or_reaches_the_log(site, route, sound):
    for *path, last in places(sound):
        for wrong in (None, 7, SECRET, f"{{{SECRET}.x", [SECRET], {SECRET: "\ud800"}):
            holder = body = copy.deepcopy(sound)
            for key in path:
                holder = holder[key]
            holder[last] = wrong
            assert site.send(route, body).status < 500, (path, last, wrong)
    assert SECRET not in site.log.read_text()


@pytest.mark.parametrize("path", ["dash/none.js", "none/none.js", "dash/%00"])
def test_an_unknown_script_is_not_found(site, path):
    assert site.send(f"/_dash-component-suites/{path}").status == 404
