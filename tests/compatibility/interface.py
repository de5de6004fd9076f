"""A description of the library's names, signatures and attributes, and of the commands' flags."""

import contextlib
import inspect
import io
import re

import deadlock_core as dc
from deadlock_core import presets
from deadlock_ui.cli import main
from tests.compatibility.networks import TWO
from tests.compatibility.questions import load_dependent
from tests.compatibility.snapshot import attributes

COMMANDS = ("allocate", "serve", "simulate", "steady", "sweep", "time", "worker")


def _handed_out():
    """An example of each class that has no public name but that public results hold."""
    cycles = dc.deadlock_distribution(presets.vacations())
    frames = dc.trace(TWO).frames
    classes = presets.several_classes()
    return {
        "Allocation.steps": dc.allocate_buffers(presets.cactus()).steps[0],
        "BedRanking.effects": dc.rank_beds(TWO).effects[0],
        "DeadlockFreedom.tightest_cycle": dc.deadlock_freedom(presets.cactus()).tightest_cycle,
        "Distribution.cycle": cycles.cycle,
        "Distribution.envelope": cycles.envelope([20]),
        "Distribution.periods": cycles.periods()[0],
        "LoadDependentNetwork.stations": load_dependent(None, 2).stations[0],
        "MultiClassNetwork.classes": classes.classes[0],
        "MultiClassNetwork.routes": classes.routes[0],
        "MultiClassNetwork.services": classes.services[0],
        "MultiClassNetwork.stations": classes.stations[0],
        "MultiClassState.rows": dc.solve_classes(classes).rows[0],
        "Simulation.chance_within": dc.simulate(TWO, runs=10).chance_within(1),
        "Trace.frames": frames[0],
        "Trace.frames.moves": next(frame.moves[0] for frame in frames if frame.moves),
        "Trace.frames.nodes": frames[0].nodes[0],
        "Trace.frames.nodes.servers": frames[0].nodes[0].servers[0],
        "TwoStations.stations": presets.two_stations().stations[0],
        "cactus_cycles": dc.cactus_cycles(presets.cactus()),
    }


def signature(function):
    """The public parameters in order, each with its default: `name`, `name=1` or `*name=1`.

    A star marks a parameter that is given by keyword only.
    """
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    return [
        "*" * (parameter.kind is parameter.KEYWORD_ONLY)
        + parameter.name
        + ("" if parameter.default is parameter.empty else f"={parameter.default!r}")
        for parameter in parameters
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        and not parameter.name.startswith("_")
    ]


def _methods(kind):
    """Those that this project defines, and not pydantic or Python."""
    for name, member in inspect.getmembers(kind, inspect.isroutine):
        module = getattr(member, "__module__", None) or ""
        if not name.startswith("_") and module.startswith("deadlock_core"):
            yield name, member


def library():
    """The signature of everything that can be called, and what each class has and is."""
    public = {name: getattr(dc, name) for name in dc.__all__}
    for prefix in [name for name, member in public.items() if inspect.ismodule(member)]:
        module = public.pop(prefix)
        public |= {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    signatures = {name: signature(member) for name, member in public.items()}
    named = {name: member for name, member in public.items() if inspect.isclass(member)}
    classes = named | {f"<{name}>": type(example) for name, example in _handed_out().items()}
    bases = named | {"ValueError": ValueError, "tuple": tuple}
    members, tuples = {}, {}
    for name, kind in classes.items():
        signatures |= {f"{name}.{key}": signature(method) for key, method in _methods(kind)}
        members[name] = attributes(kind) + [
            f"is a {key}" for key, base in bases.items() if issubclass(kind, base) and key != name
        ]
        if hasattr(kind, "_fields"):
            tuples[name] = list(kind._fields)
    return {"signatures": signatures, "members": members, "tuples": tuples}


def run(*arguments):
    """The exit code and the output of the `deadlock` command."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
    return code, output.getvalue()


def flags(command):
    """The flags in a command's usage line, and each of their listed choices."""
    usage = run(command, "--help")[1].split("\n\n")[0]
    found = re.findall(r"(--[\w-]+)(?:\s+\{(.*?)\})?", usage)
    choices = [f"{flag} {word}" for flag, words in found if words for word in words.split(",")]
    return [flag for flag, _ in found] + choices
