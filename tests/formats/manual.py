"""The manual's tables of fields. `python -m tests.formats.manual` writes them into the manual."""

import json
import re
from pathlib import Path

from deadlock_core import Group, Network, Node, Pattern, Vacation
from deadlock_core.formats.tables.meanings import OF_UNITS
from deadlock_core.model.delays import DischargeDelay
from deadlock_core.model.fields import fields_of, written

PAGES = [
    Path(__file__).parents[2] / "docs" / name for name in ("file-format.md", "spreadsheets.md")
]
MODELS = {m.__name__: m for m in (Network, Node, Vacation, Pattern, DischargeDelay, Group)}


def fields_table(model):
    yield from ("| Field | Meaning | Default | Version |", "|---|---|---|---|")
    for name, field in fields_of(model).items():
        meaning = field.about.help
        if field.choices:
            meaning += f" One of {', '.join(f'`{choice}`' for choice in field.choices)}."
        meaning += " `null` is unlimited." * field.about.unlimited
        if field.required:
            default = "required"
        else:
            absent = field.default in (None, (), {})
            default = "none" if absent else f"`{json.dumps(written(field.default))}`"
        version = field.about.version if model in (Network, Node, Vacation) else 2
        yield f"| `{name}` | {meaning} | {default} | {version} |"


def columns_table():
    yield from ("| Meaning | In a planner's words | Some other headings |", "|---|---|---|")
    for key, meaning in OF_UNITS.items():
        others = [text for text in meaning.headings[2:] if text != meaning.label.lower()]
        yield f"| `{key}` | {meaning.label} | {', '.join(others[:6])} |"


def refreshed(text):
    def table(found):
        lines = fields_table(MODELS[found[2]]) if found[2] in MODELS else columns_table()
        return found[1] + "".join(f"{line}\n" for line in lines)

    return re.sub(r"(<!-- generated: (\w+) -->\n)(?:\|.*\n)*", table, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page.read_text("utf-8")), "utf-8")
