"""The API reference: an entry for each public name, under the topic of its module."""

import dataclasses
import inspect
import typing

from pydantic import BaseModel

import deadlock_core
from deadlock_core.model.fields import fields_of
from deadlock_core.model.validation import Frozen

TOPICS = {
    "Networks and files": ("model", "formats", "closed.examples", "fitting", "results.fit"),
    "Presets": ("presets",),
    "Any result": ("results.base", "results.estimate"),
    "Deadlock and the long run": ("analysis", "results"),
    "Simulation and the state digraph": (
        *("simulation", "rules", "results.simulation", "results.trace"),
        *("analysis.forecast", "results.forecast"),
    ),
    "Advice": ("advice", "results.figures"),
    "Changes to a hospital": ("advice.changes",),
    "Buffers": ("buffers", "advice.placement"),
    "Closed networks": ("closed",),
    "Errors and progress": ("errors", "progress"),
}
"""A name comes under the longest of these that its module starts with."""


def api_reference():
    """Markdown with autodoc's directives. In each topic the functions come first."""
    public = {name: getattr(deadlock_core, name) for name in deadlock_core.__all__}
    entries = {topic: [] for topic in TOPICS}
    for name, member in sorted(public.items(), key=lambda item: inspect.isclass(item[1])):
        entries[_topic(member)].append(_entry(f"deadlock_core.{name}", member))
    parts = sorted(_parts(public.values()), key=lambda kind: kind.__name__)
    entries["Parts of results"] = [
        "Results hold these. They cannot be imported by name.",
        *(_entry(f"{kind.__module__}.{kind.__name__}", kind) for kind in parts),
    ]
    return "".join(
        f"## {topic}\n\n```{{eval-rst}}\n" + "\n\n".join(found) + "\n```\n\n"
        for topic, found in entries.items()
    )


def add_fields(app, what, name, member, options, lines):
    """Explain the fields of a network's parts, from the table that declares them."""
    if what == "class" and issubclass(member, Frozen):
        lines += ["", *(f":param {key}: {f.about.help}" for key, f in fields_of(member).items())]
    if what == "class" and issubclass(member, BaseModel):
        # After `:param`, autodoc would print each field's whole declaration as its type.
        lines[:] = [line.replace(":param ", ":keyword ") for line in lines]


def _topic(member):
    module = getattr(member, "__module__", member.__name__).removeprefix("deadlock_core.")
    starts = ((len(s), topic) for topic in TOPICS for s in TOPICS[topic] if module.startswith(s))
    return max(starts)[1]


def _entry(path, member):
    if inspect.ismodule(member):
        names = (f"{member.__name__}.{name}" for name in member.__all__)
        note = f"Call these as `{path.partition('.')[2]}.NAME(...)`."
        return "\n\n".join([note, *(f".. autofunction:: {name}" for name in names)])
    if not inspect.isclass(member):
        return f".. autofunction:: {path}"
    if issubclass(member, Exception):
        return f".. autoexception:: {path}"
    if dataclasses.is_dataclass(member) or issubclass(member, tuple):
        # Only a target is made by its user. The others' fields say all that a signature would.
        signature = "" if member is deadlock_core.Target else "()"
        options = ":members:\n   :undoc-members:\n   :inherited-members: Result, tuple"
        return f".. autoclass:: {path}{signature}\n   {options}"
    options = ":members:\n   :inherited-members: BaseModel\n   :exclude-members: model_config"
    return f".. autoclass:: {path}\n   {options}"


def _parts(public):
    """The data classes that have no public name, but that public names return or hold."""
    found, waiting = set(), list(public)
    while waiting:
        member = waiting.pop()
        waiting += typing.get_args(member)
        if inspect.isfunction(member):
            waiting.append(member.__annotations__.get("return"))
        elif inspect.isclass(member) and member not in found and _holds_data(member):
            found.add(member)
            inside = [*inspect.get_annotations(member).items(), *vars(member).items()]
            waiting += [part for name, part in inside if not name.startswith("_")]
    return found - set(public)


def _holds_data(kind):
    return dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")
