"""The planner's links and parts, without a server."""

import json
import time

from deadlock_ui.features.planner.options import SLOTS
from deadlock_ui.features.planner.plan import BASELINE, read_plan
from deadlock_ui.features.planner.results import ask_results
from deadlock_ui.framework.link import Link
from deadlock_ui.jobs.asking import Pending, asking
from deadlock_ui.jobs.visitors import Watcher


def values_of(baseline, *options, **values):
    """The values of a link. An option is a network, or a list of quick changes."""
    values |= BASELINE.values(baseline)
    for slot, option in zip(SLOTS, options, strict=False):
        values |= slot.values(option) if isinstance(option, list) else slot.editor.values(option)
    return {key: value for key, value in values.items() if value}


def link(*cases, **values):
    return Link(values_of(*cases, **values))


def settled(function, *arguments):
    """What a function gives once none of its results is pending or provisional."""
    while True:
        try:
            with asking(Watcher("test", "planner")) as asker:
                found = function(*arguments)
            if not asker.provisional:
                return found
        except Pending:
            pass
        time.sleep(0.05)


def solved(*cases, **values):
    plan = read_plan(link(*cases, **values))
    return plan, settled(ask_results, plan)


def text(part):
    if isinstance(part, list | tuple):
        return "".join(map(text, part))
    return part if isinstance(part, str) else text(getattr(part, "children", None) or "")


def specs(part):
    return [
        json.loads(getattr(p, "data-spec")) for p in part._traverse() if hasattr(p, "data-spec")
    ]
