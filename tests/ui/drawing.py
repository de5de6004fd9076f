"""Strategies for whatever a link or a callback might be given."""

import base64
import zlib
from copy import deepcopy
from functools import cache

from hypothesis import strategies as st

from deadlock_core import Network
from deadlock_core.formats import write_network
from deadlock_ui.editor.vocabulary import CLOSED, PLANNER
from deadlock_ui.editor.writing import draft_of
from deadlock_ui.framework.packing import MAX_UNPACKED_BYTES, PREFIX, pack, unpack
from tests.ui.tab import Tab, registered_pages

MARKUP = ("<b>\"A'</b>", "=1+1", "%{x} $a$", "<a href=x>&amp;")
_EXTREMES = ("0", "1", "2", "-1", "0.5", "1e-150", "1e150", "1e-9", "1e9", "1000", "1e308")
_JUNK = ("", " ", "nan", "inf", "-0", "1/0", "1/3", "5%", "٣", "²", "\0", "\ud800", "9" * 5000)
_WORDS = ("yes", "unlimited", "own", "full", "z1.", "network:own", "network:two-node,c1:1e9")
# These build the page again, or are read only if they are there, so no page lists their rules.
_OTHER_KEYS = {
    "network": ("one-node", "two-node", "two-node-loops", "own", "ring", "central", "mesh"),
    "node": ("1", "2", "4", "200"),
    "nodes": ("2", "20"),
    "scene": ("figure-1", "cycle", "counter-example"),
    "tab": ("compare", "stations", "classes"),
    "size": ("2", "5", "1"),
    "blocking": ("BAS", "BBS-SO", "BBS-SNO", "RS-FD", "RS-RD"),
    "edit": ("yes", "done"),
    "copy": ("1", "9"),
    "cv1": ("0.5", "2", "0", "100"),
    "acv1": ("1", "2", "0"),
    "beta1": ("0", "1", "1e-300"),
    "on1": _EXTREMES,
    "off2": _EXTREMES,
    "limit2": _EXTREMES,
}


def packed_bytes(content):
    return PREFIX + base64.urlsafe_b64encode(zlib.compress(content)).decode()


texts = st.sampled_from(_EXTREMES + _JUNK + _WORDS + MARKUP) | st.text(max_size=8)
anything = st.recursive(
    st.none() | st.booleans() | st.sampled_from([0, 1, -1, 10**30, 1e-320, 1e308]) | texts,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3),
    max_leaves=5,
)
unreadable = st.sampled_from(
    [
        packed_bytes(b" " * (MAX_UNPACKED_BYTES + 1)),
        packed_bytes(b"[" * 100_000),
        packed_bytes(b'{"nodes": NaN}'),
        packed_bytes(b"9" * 10_000),
        packed_bytes(b"\xff\xfe"),
        pack({"nodes": [{"name": "A"}]})[:-6],
    ]
) | anything.map(pack)


def _mostly(usual, *odd):
    return st.sampled_from([*usual] * (2 + 2 * len(odd) // len(usual)) + [*odd])


_rates = _mostly((1.0, 2.5, 0.4), 1e-150, 1e150, 1e-9, 1e9)


@st.composite
def _nodes(draw, closed):
    node = {
        "service_rate": draw(_rates),
        "servers": draw(_mostly((1, 1, 2), None, 600, 10**9)),
        "queue_capacity": draw(_mostly((0, 1, 2), None, 400, 10**9)),
        "service_shape": draw(_mostly(["exponential"] * 4, "deterministic", "gamma", "coxian")),
    }
    if node["service_shape"] in ("gamma", "coxian"):
        node["service_cv"] = draw(st.sampled_from([0.001, 0.5, 100]))
    if not closed:
        node["arrival_rate"] = draw(_rates | _mostly((1.0, 0.0)))
        node["willingness"] = draw(_mostly([None] * 3, 0, 0.5, 1))
        if draw(_mostly([False], True)):
            node["vacation"] = {"on_duty": draw(_rates), "off_duty": draw(_rates)}
    return node


@st.composite
def networks(draw, closed, sizes=(1, 2, 2, 3, 4)):
    """Valid networks with awkward features."""
    size = draw(st.sampled_from(sizes))
    kinds = draw(st.lists(_nodes(closed), min_size=1, max_size=3))
    names = draw(st.sampled_from([("A", "B"), MARKUP, ("A", "A.routing", "x" * 190)]))
    nodes = [
        kinds[at % len(kinds)] | {"name": names[at] if at < len(names) else f"N{at}"}
        for at in range(size)
    ]
    onward = 1 if closed else draw(_mostly((0.5, 0.9), 0, 1, 1e-300))
    steps = draw(st.sampled_from([(1,), (1,), (0, 1), (1, 2), range(size), (int(closed),)]))
    routing = [[0.0] * size for _ in nodes]
    for source, row in enumerate(routing):
        for step in steps:
            row[(source + step) % size] += onward / len(steps)
    fields = {
        "name": draw(st.sampled_from([None, *MARKUP])),
        "time_unit": draw(_mostly((None, "day"), "minute", MARKUP[0])),
        "blocking": draw(_mostly(["BAS"] * 4, "BBS-SO", "BBS-SNO", "RS-FD", "RS-RD")),
        "routing": [[min(share, 1) for share in row] for row in routing],
    }
    room = [
        10**9 if None in (node["servers"], node["queue_capacity"]) else
        min(10**9, node["servers"] + node["queue_capacity"])
        for node in nodes
    ]  # fmt: skip
    if closed:
        fields["population"] = min(sum(room), draw(_mostly((1, 3, 5), 1000, 100_000, 10**9)))
    elif draw(_mostly([False], True)):
        present = draw(_mostly((1, 5), 10**9))
        fields["start"] = [min(present, most) for most in room]
    return Network(nodes=nodes, **fields)


@st.composite
def spoiled(draw, document):
    """A document with one part, at any depth, replaced by anything or taken out."""
    holder = place = [deepcopy(document)]
    step = 0
    while isinstance(place[step], list | dict) and place[step] and draw(st.integers(0, 7)):
        place = place[step]
        step = draw(st.sampled_from(list(place if isinstance(place, dict) else range(len(place)))))
    if place is holder or draw(st.integers(0, 5)):
        place[step] = draw(texts | anything)
    else:
        del place[step]
    return holder[0]


def _drafts(closed, sizes):
    vocabulary = CLOSED if closed else PLANNER
    drafts = networks(closed, sizes).map(lambda network: draft_of(network, vocabulary))
    return drafts.map(lambda draft: draft.model_dump(mode="json", exclude_defaults=True))


@cache
def _classes():
    return unpack(Tab.open("/closed", {"tab": "classes"}).view["classes"])


@st.composite
def _document(draw, documents):
    kind = draw(_mostly(["sound"] * 2, "spoiled", "spoiled", "unreadable"))
    if kind == "unreadable":
        return draw(unreadable)
    return pack(draw(documents if kind == "sound" else documents.flatmap(spoiled)))


def _starts(page, sizes):
    """The values that decide which keys a page has."""

    def own(closed):
        files = closed.flatmap(lambda each: networks(each, sizes)).map(Network.to_dict)
        return _document(files)

    def other(key):
        return st.sampled_from(_OTHER_KEYS[key])

    if page == "/planner":
        drafts = _document(_drafts(False, sizes))
        return st.fixed_dictionaries({"base": drafts}, optional={"whatif": drafts})
    if page == "/patients":
        return st.fixed_dictionaries({"base": _document(_drafts(False, sizes))})
    if registered_pages()[page]["carries"]:
        return st.fixed_dictionaries({"own": own(_mostly([False], True))}) | st.fixed_dictionaries(
            {"network": st.sampled_from([*_OTHER_KEYS["network"][:3], "ring"])}
        )
    tab = {"tab": st.just("compare")}
    choices = [
        st.fixed_dictionaries({"own": own(_mostly([True] * 4, False))}, optional=tab),
        st.fixed_dictionaries({"draft": _document(_drafts(True, sizes))}, optional=tab),
        st.fixed_dictionaries({"network": other("network")}, optional=tab),
    ]
    if page == "/closed":
        classes = st.deferred(lambda: spoiled(_classes())).map(pack) | unreadable
        choices.append(st.just({"tab": "stations"}))
        choices.append(st.fixed_dictionaries({"tab": st.just("classes"), "classes": classes}))
    return st.one_of(choices)


def _value(draw, rules):
    if draw(_mostly([False] * 2, True)) or not rules:
        return draw(texts)
    if "options" in rules:
        return draw(st.sampled_from(rules["options"]))
    ends = [repr(rules["least"]), repr(rules["most"])]
    return draw(st.sampled_from([*ends, *ends, *_EXTREMES]))


@st.composite
def links(draw, page, sizes=(1, 2, 2, 3, 4)):
    """The values of a link, with odd ones for some of the keys that its page says it reads."""
    values = dict(draw(_starts(page, sizes)))
    others = {key: {"options": options} for key, options in _OTHER_KEYS.items()}
    keys = Tab.open(page, values).keys
    for rules in draw(st.lists(st.sampled_from([keys or others] * 4 + [others]), max_size=5)):
        key = draw(st.sampled_from(list(rules)))
        values[key] = _value(draw, rules[key])
    for key in ("simulate", "check", "ask", "mapx", "mapy"):
        if key in keys and draw(_mostly([False], True)):
            values[key] = draw(st.sampled_from(keys[key].get("options", ["yes"])))
    return values


@st.composite
def editor_requests(draw):
    """Requests to save, and uploads: whole, cut short, of the wrong kind, or no file at all."""
    kind = draw(st.sampled_from(["json", "csv", "xlsx"]))
    content = write_network(draw(st.booleans().flatmap(networks)), kind)
    content = content[: draw(_mostly([None], len(content) // 2, 0))]
    file = {"name": f"a.{kind}", "content": base64.b64encode(content).decode()}
    meaning = draw(st.sampled_from(["name", "servers", "to", "share", "ignore", "to:A", "?"]))
    choices = draw(st.sampled_from([{}, {"columns": {"B1": meaning}}, {"rows": {"A2": "skip"}}]))
    upload = {"files": [file], "choices": choices}
    saves = [{"what": what, "kind": kind} for what in ("network", "template")]
    request = draw(st.sampled_from([upload, upload, saves[0], *saves]))
    return draw(st.just(request) | spoiled(request))
