"""Small files written in a line."""

import io
import zipfile
from pathlib import Path

import openpyxl

from deadlock_core.formats import Choices, File, understand

SAMPLES = Path(__file__).parent / "samples"


def understood(content, **choices):
    """What is made of bytes, or of a text whose lines may be indented."""
    if isinstance(content, str):
        content = "\n".join(line.strip(" ") for line in content.strip("\n").split("\n")).encode()
    return understand([File("a", content)], Choices(**choices))


def read(content, **choices):
    found = understood(content, **choices)
    if found.network is None:
        raise found.report.error()
    return found.network


def notices(content, **choices):
    found = understood(content, **choices)
    assert not found.report.mistakes
    return "\n".join(map(str, found.report.notices))


def table(*lines):
    return read("\n".join(lines).encode())


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book.worksheets[0])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return file.getvalue()


def patched(content, old, new):
    """A workbook with some of its XML replaced, as another program would have written it."""
    parts = parts_of(content)
    assert any(old in part for part in parts.values())
    return zipped({name: part.replace(old, new) for name, part in parts.items()})
