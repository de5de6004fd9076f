"""What holds of every type of result. A new type fails here until it has an example."""

import copy
import dataclasses
import inspect
import pickle
import re
import typing
from collections.abc import Mapping
from xml.etree import ElementTree

import numpy as np
import pytest

import deadlock_core as dc
from deadlock_core import Estimate, Result
from tests.results.examples import EXAMPLES, NAME, example

NOT_RESULTS = {"Method", "Period"}
"""A method is a way to get results, and a period is only two times."""
every_result = pytest.mark.parametrize("name", EXAMPLES)


def _classes(hint):
    if inspect.isclass(hint) and not typing.get_args(hint):
        yield hint
    for part in typing.get_args(hint):
        yield from _classes(part)


def _returned():
    """The project's data classes that some public function, or method of a result, returns."""
    public = [getattr(dc, name) for name in dc.__all__]
    results = [kind for kind in public if inspect.isclass(kind) and issubclass(kind, Result)]
    methods = [m for k in results for n, m in vars(k).items() if n[0] != "_" and k is not Result]
    for function in filter(inspect.isfunction, public + methods):
        hint = function.__annotations__["return"]
        for kind in _classes(hint):
            if dataclasses.is_dataclass(kind) or issubclass(kind, Result):
                yield kind


def _descendants(kind):
    for child in kind.__subclasses__():
        yield child
        yield from _descendants(child)


def test_every_type_that_is_returned_is_a_result_and_has_an_example():
    returned = {kind for kind in _returned() if kind.__name__ not in NOT_RESULTS}
    assert len(returned) > 20
    assert [kind for kind in returned if not issubclass(kind, Result)] == []
    shown = {base for name in EXAMPLES for base in type(example(name)).__mro__}
    assert set(_descendants(Result)) - shown == set()


def _changeable(value, path):
    if isinstance(value, np.ndarray):
        yield from [path] * value.flags.writeable
    elif isinstance(value, list | set | bytearray) or type(value) is dict:
        yield path
    elif isinstance(value, Mapping | tuple):
        for key, part in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _changeable(part, f"{path}[{key!r}]")
    elif dataclasses.is_dataclass(value):
        yield from [path] * (not value.__dataclass_params__.frozen)
        for field in dataclasses.fields(value):
            if not field.name.startswith("_"):
                yield from _changeable(getattr(value, field.name), f"{path}.{field.name}")


@every_result
def test_it_says_how_it_was_obtained_and_cannot_be_changed(name):
    result = example(name)
    assert result.kind in ("exact", "approximate", "bound", "simulated")
    assert list(_changeable(result, name)) == []
    with pytest.raises(AttributeError):
        result.kind = "exact"


@every_result
def test_its_repr_is_one_short_line_and_survives_pickling(name):
    result = example(name)
    text = repr(result)
    assert text.startswith(f"{type(result).__name__}(kind='{result.kind}'")
    assert len(text) < 550
    assert "\n" not in text
    assert repr(pickle.loads(pickle.dumps(result))) == repr(copy.copy(result)) == text


def test_a_simulated_chance_of_0_is_shown_with_its_upper_bound():
    node = {"name": "A", "arrival_rate": 1, "service_rate": 1, "service_shape": "deterministic"}
    found = dc.time_to_deadlock(dc.Network(nodes=[node], routing=[[1]]), method="auto", at=[0.5])
    assert re.search(r"0\.5 +0 \(0 to 3\.69e-04\)", str(found))


def test_printing_adds_the_tables_to_the_line():
    queue = {"name": "Desk", "arrival_rate": 1, "service_rate": 4, "queue_capacity": None}
    state = dc.steady_state(dc.Network(nodes=[queue], routing=[[0]]))
    first, *others = str(state).splitlines()
    assert first == repr(state)
    assert {("node", "Desk"), ("mean_customers", "0.3333")} < {(*row.split(),) for row in others}


@every_result
def test_its_text_is_short_and_has_no_markup(name):
    text = str(example(name))
    assert len(text) < 12_000
    assert not re.search(r"\b(nan|inf)\b|<small|&lt;|×", text.partition("\n")[2])


@every_result
def test_its_html_is_well_formed_and_keeps_names_as_text(name):
    result = example(name)
    page = ElementTree.fromstring(result._repr_html_())
    assert "A" not in [element.text for element in page.iter("i")]
    text = "".join(page.itertext())
    assert result.kind in text
    assert len(text) < 10_000
    assert not re.search(r"\b(nan|inf|None)\b", text)


@every_result
def test_each_of_its_tables_is_a_frame_whose_intervals_hold_their_values(name):
    result = example(name)
    assert not result.to_frame().empty
    for table in result._all_tables():
        frame = result.to_frame(table)
        assert frame.attrs["kind"] == result.kind
        for column in (c.removesuffix("_low") for c in frame if c.endswith("_low")):
            low, value, high = (frame[column + end].dropna() for end in ("_low", "", "_high"))
            assert (low <= value).all()
            assert (value <= high).all()


@every_result
def test_its_plot_has_values_and_intervals_and_keeps_names_as_text(name):
    result = example(name)
    figure = result.plot()
    assert all(len(trace.x) == len(trace.y) > 0 for trace in figure.data)
    text = repr(figure.to_dict())
    assert "<i>" not in text
    assert "$x$" not in text
    spread = [{"error_x", "error_y", "fill"} & set(trace) for trace in figure.to_dict()["data"]]
    # A trace is one run, and estimates nothing.
    assert any(spread) == (result.kind == "simulated" and name != "trace")


@every_result
def test_each_figure_of_its_summary_reads_as_an_estimate(name):
    result = example(name)
    for key, cell in result._summary().items():
        if isinstance(cell, Estimate) and hasattr(result, key):
            assert result.estimate(key) == cell
        elif isinstance(cell, float) and hasattr(result, key) and result.kind != "simulated":
            assert result.estimate(key) == Estimate(cell, cell, cell, result.kind)
        elif isinstance(cell, float) and result.kind == "simulated":
            assert key in (*result._NOT_ESTIMATES, "cost")


@every_result
def test_it_is_looked_up_by_name_or_says_why_not(name):
    result = example(name)
    if "node" in result.to_frame().index.names and name != "classes":
        assert NAME in result
        assert result[NAME] != result["B"]
    with pytest.raises(KeyError, match=r"no figures by node|There is no \"Bb\"") as refusal:
        result["Bb"]
    assert isinstance(refusal.value, dc.DeadlockError)
