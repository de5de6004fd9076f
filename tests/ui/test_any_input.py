"""Any link or request gives a result or a named error. `Tab` fails on a 500 or a hidden fault."""

import re

import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from deadlock_ui.framework.regions import REGIONS
from tests.ui import drawing
from tests.ui.tab import Tab, call, registered_pages, words

_PATIENCE = 0.3
_RAW = re.compile(r"(?<![\w“\"'])(nan|inf)(?![\w”\"'])")


def examples(count):
    return settings(
        max_examples=count,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


@pytest.mark.parametrize("page", registered_pages())
@examples(12)
@given(data=st.data())
def test_any_link_opens_and_its_address_restores_the_view(page, data):
    values = data.draw(drawing.links(page))
    tab = Tab.open(page, values).fill(patience=_PATIENCE)
    assert not _RAW.search(words(tab.shown[1:])) or _RAW.search(" ".join(values.values()))
    assert Tab.open(page, tab.view).view == tab.view


@pytest.mark.parametrize("page", ["/planner", "/closed?network=own"])
@examples(40)
@given(request=drawing.editor_requests())
def test_any_upload_gives_a_network_or_a_message(page, request):
    tab = Tab.follow(page)
    is_upload = isinstance(request, dict) and "files" in request
    reply = (tab.upload if is_upload else tab.request)(tab.ids("-upload")[0], request)
    assert reply or not isinstance(request, dict)


@examples(150)
@given(data=st.data())
def test_no_value_in_an_order_breaks_the_server(data):
    registered_pages()
    name = data.draw(st.sampled_from(sorted(REGIONS)))
    view = data.draw(st.dictionaries(st.text(max_size=8), drawing.anything, max_size=3))
    order = {key: data.draw(drawing.anything) for key in ("request", "shows")}
    assert "went wrong" not in str(call(name, view, data.draw(st.text()), **order))
