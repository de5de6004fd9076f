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
from tests.hosting.visitor import CALLBACKS

_DONE = '{"state": "done"}'
_visitors = count()


@cache
def client():
    return create_app().server.test_client()


def registered_pages():
    """Dash's record of each page in the navigation, by its path. Tests of every page use this."""
    create_app()
    return {page["path"]: page for page in dash.page_registry.values() if "carries" in page}


@cache
def callbacks():
    """The server's callbacks, by the id of their first output."""
    found = client().get("/_dash-dependencies").json
    return {
        each["output"].strip(".").partition(".")[0]: each
        for each in found
        if not each["clientside_function"] and "_pages" not in each["output"]
    }


def call(target, values, changed=0):
    """The outputs of the callback for an id, from the `values` of its inputs and states by id."""
    callback = callbacks()[target]
    outputs = [
        dict(zip(("id", "property"), output.split("."), strict=True))
        for output in callback["output"].strip(".").split("...")
    ]
    body = {
        "output": callback["output"],
        "outputs": outputs if len(outputs) > 1 else outputs[0],
        "changedPropIds": ["{id}.{property}".format(**callback["inputs"][changed])],
    }
    for kind in ("inputs", "state"):
        body[kind] = [each | {"value": values.get(each["id"])} for each in callback[kind]]
    response = client().post(CALLBACKS, data=json.dumps(body), content_type="application/json")
    assert response.status_code in (200, 204), f"{target}: status {response.status_code}"
    return response.json["response"] if response.status_code == 200 else {}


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
    return [words(props["children"]) for props in found]


@dataclass
class Tab:
    """A page that has been built, and in `shown` whatever its callbacks have answered."""

    name: str
    body: list
    shown: list

    @classmethod
    def open(cls, page, values):
        name = f"visitor{next(_visitors)}:1"
        address = {"page": page, "values": values, "tab": name, "fresh": True}
        body = call("body", {"address": address})["body"]["children"]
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
        given = {"view": self.view if view is None else view, "tab": self.name}
        for name in self.ids("-poll"):
            if only is None or name in only:
                self._keep(name, self._panel(name, given, patience))
        for name in (f"{editor}-verdict" for editor in self.ids("-verdict")):
            self._keep(name, call(name, given))
        return self

    def request(self, editor, request):
        """An editor's reply."""
        name = f"{editor}-reply"
        return self._keep(name, call(name, {f"{editor}-request": request, "view": self.view}))

    def upload(self, editor, request):
        """The dialog in which an editor shows a file."""
        name = f"{editor}-upload"
        return self._keep(name, call(name, {f"{name}-request": request, "view": self.view}))

    def workbook(self, patience=600.0):
        """The planner's workbook, or None if there is a message in its place."""
        name, deadline = "planner-workbook-reply", time.monotonic() + patience
        while True:
            reply = self._keep(name, call(name, {"view": self.view, "tab": self.name}))
            if not specs(reply, "pressAgain") or time.monotonic() > deadline:
                files = specs(reply, "savedFile")
                return base64.b64decode(files[0]["content"]) if files else None

    def _panel(self, name, given, patience):
        given = {callbacks()[name]["inputs"][0]["id"]: _DONE} | given
        deadline = time.monotonic() + patience
        while True:
            outputs = call(name, given)
            status = json.loads(outputs[f"{name}-job"]["data-spec"])
            assert status["state"] in ("done", "working", "refining"), f"{name}: {status}"
            if status["state"] == "done":
                return outputs
            if time.monotonic() > deadline:
                cancelled = call(name, given | {f"{name}-poll": {"cancel": True}}, changed=1)
                return outputs if status["state"] == "refining" else cancelled
            time.sleep(0.1 * (status["state"] == "refining"))

    def _keep(self, name, outputs):
        tree = outputs.get(name, {}).get("children")
        text = words(tree)
        assert "broke down" not in text, f"{name}: {text}"
        self.shown.append(tree)
        return tree
