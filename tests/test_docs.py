"""The examples in the manual run, and print what it says. `make docs` checks its links."""

import contextlib
import io
import re
import shlex
import sys
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

import deadlock_core
from deadlock_ui.cli import main
from deadlock_ui.features.planner.plan import BASELINE
from deadlock_ui.framework.link import Link
from tests.ui.tab import Tab, words

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES += sorted((ROOT / "docs" / "tutorials").glob("*.md"))
TEXTS = {page.relative_to(ROOT).as_posix(): page.read_text("utf-8") for page in PAGES}
EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.M | re.S)
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[+-]?\d+)?")
LINK = r"http://127\.0\.0\.1:8050(/[^)\s]*)"


def run(code, names):
    """What some code prints: in all, and by the line that prints it."""
    by_line = defaultdict(str)

    def noted(*values, **options):
        print(*values, **options)
        by_line[sys._getframe(1).f_lineno] += " ".join(map(str, values)) + "\n"

    names["print"] = noted
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    return printed.getvalue(), by_line


def is_among(quoted, printed):
    """Whether some printed number rounds to the one quoted."""
    digits = len(re.sub(r"e.*|\D", "", quoted).lstrip("0")) or 1
    return any(float(f"{float(n):.{digits}g}") == float(quoted) for n in NUMBER.findall(printed))


@pytest.mark.parametrize("page", [page for page, text in TEXTS.items() if EXAMPLE.search(text)])
def test_python_examples_run_and_print_what_the_page_says(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, expected in EXAMPLE.findall(TEXTS[page]):
        assert "deadlock_core." not in code, "Examples use the public names only."
        printed, by_line = run(code, names)
        assert not re.search(r"\b(nan|inf)\b", printed)
        if expected or "tutorials" in page:
            assert printed.split() == expected.split()
        for line, text in enumerate(code.splitlines(), 1):
            # What follows a colon explains the figures.
            if said := re.search(r"print\(.*\)  # ([^:]*(?:': [^:]*)*)", text):
                assert [n for n in NUMBER.findall(said[1]) if not is_among(n, by_line[line])] == []


@cache
def shown_at(link):
    tab = Tab.follow(link)
    assert tab.problems == []
    return words(tab.fill().shown)


@pytest.mark.parametrize("page", ["lesson", "planner"])
def test_the_dashboard_says_what_a_tutorial_quotes(page):
    shown, quotations = "", 0
    for link, quoted in re.findall(rf"{LINK}|^> (.+)", TEXTS[f"docs/tutorials/{page}.md"], re.M):
        shown = shown_at(link) if link else shown
        assert quoted in shown
        quotations += bool(quoted)
    assert quotations >= 4


def test_the_planners_tutorial_has_one_hospital_and_its_true_figures(tmp_path):
    text = TEXTS["docs/tutorials/planner.md"]
    link = re.search(LINK, text)[1]
    wards, options = (
        [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]
        for table in re.findall(r"(?:^\|.*\n)+", text, re.M)
    )
    typed = tmp_path / "wards.csv"
    typed.write_text("\n".join(map(",".join, [wards[0], *wards[2:]])))
    network = deadlock_core.load_network(ROOT / "examples" / "wards.csv")
    assert deadlock_core.load_network(typed).to_dict() | {"name": network.name} == network.to_dict()
    assert BASELINE.network(Link(Tab.follow(link).view)) == network
    without_changes = re.sub(r" [+−][\d.]+(?! beds)(?= )", "", shown_at(link))
    for row in (options[0], *options[2:]):
        assert " ".join(row) in without_changes


def test_command_line_examples_succeed(monkeypatch):
    monkeypatch.chdir(ROOT)
    text = "".join(re.findall(r"^```sh\n(.*?)^```", "".join(TEXTS.values()), re.M | re.S))
    commands = set(re.findall(r"^deadlock (\w+ examples/[^#\n]*)", text, re.M))
    assert len(commands) >= 5
    assert [command for command in commands if main(shlex.split(command))] == []


def test_the_readme_lists_every_page():
    unlisted = [page for page in TEXTS if f"]({page})" not in TEXTS["README.md"]]
    assert unlisted == ["README.md", "docs/index.md"]


def test_the_citation_is_of_this_version():
    assert f"\nversion: {deadlock_core.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
