"""A browser tab without the browser: it makes the pages' requests, in this process."""

import base64
import json
import time
from dataclasses import dataclass
from functools import cache
from itertools import count
from urllib.parse import parse_qsl, urlsplit

import dash

from deadlock_ui.server.app import create_app
from deadlock_ui.server.region_route import ROUTE
from tests.hosting.visitor import panel_request

_visitors = count()


@cache
def client():
    return create_app().server.test_client()


def registered_pages():
    """Dash's record of each page in the navigation, by its path. Tests of every page use this."""
    create_app()
    return {page["path"]: page for page in dash.page_registry.values() if "carries" in page}


def call(name, view, tab="visitor:1", **order):
    """The answer of a region to one request."""
    body = json.dumps(panel_request(name, view, tab, **order))
    response = client().post(ROUTE, data=body, content_type="application/json")
    assert response.status_code == 200, f"{name}: status {response.status_code}"
    return response.json[name]


def components(tree):
    """Every component in a tree, as its type and its properties."""
    if isinstance(tree, list):
        for branch in tree:
            yield from components(branch)
    elif isinstance(tree, dict):
        yield tree["type"], tree["props"]
        yield from components(tree["props"].get("children"))


def words(tree):
    """The text of a tree, without its code."""
    if isinstance(tree, list):
        return " ".join(" ".join(map(words, tree)).split())
    if isinstance(tree, dict):
        return "" if tree["type"] == "Pre" else words(tree["props"].get("children"))
    return "" if tree is None or isinstance(tree, bool) else str(tree)


def specs(tree, *widgets):
    """The data of the widgets of these kinds."""
    found = (props for _, props in components(tree) if props.get("data-widget") in widgets)
    return [json.loads(props["data-spec"]) for props in found]


def warnings(tree):
    found = (props for _, props in components(tree) if props.get("className") == "notice warning")
    return [words(props.get("children")) for props in found]


@dataclass
class Tab:
    """A page that has been built, and in `shown` whatever its regions have answered."""

    name: str
    body: list
    shown: list

    @classmethod
    def open(cls, page, values):
        name = f"visitor{next(_visitors)}:1"
        answer = call("body", values, name, request={"page": page, "fresh": True})
        assert answer["state"] == "done", answer
        body = answer["children"]
        return cls(name, body, [body])

    @classmethod
    def follow(cls, link):
        parts = urlsplit(link)
        return cls.open(parts.path, dict(parse_qsl(parts.query or parts.fragment)))

    @property
    def view(self):
        """The values that the page puts back into the address."""
        return specs(self.body, "form")[0]["values"]

    @property
    def keys(self):
        """The rules of the keys that change without the page being built again."""
        return specs(self.body, "form")[0]["live"]

    @property
    def problems(self):
        (found,) = (props for _, props in components(self.body) if props.get("id") == "problems")
        return warnings(found["children"])

    def ids(self, ending):
        """The ids on the page with an ending, without it."""
        found = (str(props.get("id")) for _, props in components(self.body))
        return [name.removesuffix(ending) for name in found if name.endswith(ending)]

    def fill(self, view=None, *, only=None, patience=600.0):
        """Ask for the panels and the editors' verdicts. A panel out of `patience` is cancelled."""
        panels = [name for name in self.ids("-job") if only is None or name in only]
        for name in (*panels, *(f"{editor}-verdict" for editor in self.ids("-verdict"))):
            self.region(name, view=view, patience=patience)
        return self

    def request(self, editor, request):
        """An editor's reply."""
        return self.region(f"{editor}-reply", request)

    def upload(self, editor, request):
        """The dialog in which an editor shows a file."""
        return self.region(f"{editor}-upload", request)

    def workbook(self, patience=600.0):
        """The planner's workbook, or None if there is a message in its place."""
        files = specs(self.region("planner-workbook-reply", patience=patience), "savedFile")
        return base64.b64decode(files[0]["content"]) if files else None

    def region(self, name, request=None, *, view=None, patience=600.0):
        """What a region shows in the end, or when it is cancelled for being out of `patience`."""
        view, deadline = self.view if view is None else view, time.monotonic() + patience
        while (answer := call(name, view, self.name, request=request))["state"] != "done":
            assert answer["state"] in ("working", "refining"), f"{name}: {answer}"
            if time.monotonic() > deadline:
                call(name, view, self.name, cancel=True)
                break
            time.sleep(0.1 * (answer["state"] == "refining"))
        tree = answer.get("children")
        assert "broke down" not in words(tree), f"{name}: {words(tree)}"
        self.shown.append(tree)
        return tree
