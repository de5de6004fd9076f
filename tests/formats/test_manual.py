import re

from deadlock_core import Network
from tests.formats.files import notices, read
from tests.formats.manual import PAGES, refreshed

TEXT = "".join(page.read_text("utf-8") for page in PAGES)


def test_the_tables_of_fields_are_up_to_date():
    assert refreshed(TEXT) == TEXT, "Run: python -m tests.formats.manual"


def test_the_manuals_json_and_table_are_one_network():
    first, table = (re.search(rf"```{kind}\n(.*?)```", TEXT, re.S)[1] for kind in ("json", "text"))
    assert isinstance(read(first), Network)
    assert read(table) == read(first)
    assert notices(table) == ""
