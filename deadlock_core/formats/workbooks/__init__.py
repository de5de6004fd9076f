"""Workbooks as sheets of cells: .xlsx, .xls and .ods.

Each kind has a reader of its own, because the readers that take all three give values alone. What
a number means also depends on its format, and on whether its row is hidden or struck through.
"""

import io
import zipfile

from deadlock_core.errors import NetworkError
from deadlock_core.formats import limits
from deadlock_core.formats.cells import Sheet

_ZIP, _OLD_OFFICE = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as a workbook does."""
    return content.startswith((*_ZIP, _OLD_OFFICE))


def read_workbook(content: bytes) -> list[Sheet]:
    """The sheets of a workbook of any kind."""
    try:
        return _sheets(content)
    except NetworkError:
        raise
    except Exception:  # A damaged archive or part makes the libraries raise nearly anything.
        raise NetworkError(
            "The workbook is damaged, or has a password. "
            "Open it in a spreadsheet and save it again as .xlsx, without one."
        ) from None


def _sheets(content: bytes) -> list[Sheet]:
    # The readers are imported late, since their libraries would slow the start of every command.
    if content.startswith(_OLD_OFFICE):
        from deadlock_core.formats.workbooks.xls import read_xls

        return read_xls(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members, names = archive.infolist(), archive.namelist()
        if len(members) > limits.MAX_WORKBOOK_PARTS:
            raise NetworkError(f"A workbook can have at most {limits.MAX_WORKBOOK_PARTS:,} parts.")
        usual = {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
        if all(member.compress_type in usual for member in members):
            if "xl/workbook.xml" in names:
                from deadlock_core.formats.workbooks.xlsx import read_xlsx

                return read_xlsx(archive)
            if "mimetype" in names and b"spreadsheet" in archive.open("mimetype").read(100):
                from deadlock_core.formats.workbooks.ods import read_ods

                return read_ods(archive)
    raise NetworkError("This file is not an .xlsx, .xls or .ods workbook. Save it as one of those.")
