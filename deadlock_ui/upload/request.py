"""What the browser sends of an upload: the files, and the choices made so far."""

import base64
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from deadlock_core import DeadlockError
from deadlock_core.formats import MAX_FILE_BYTES, Choices, File

MAX_RECORD_BYTES = 40_000_000
"""Of ward stays as text. The browser gzips a file that is over the limit of an upload."""
TOO_LARGE = (
    f"An upload can be at most {MAX_FILE_BYTES // 10**6} MB. Ward stays in a CSV file can be up to "
    f"{MAX_RECORD_BYTES // 10**6} MB, if they compress to that. For more, use “deadlock fit”."
)

_Text = Annotated[str, Field(max_length=300)]
_ByCell = Annotated[dict[_Text, _Text], Field(max_length=1000)]


class SentFile(BaseModel):
    """A file in base 64. One that is too large comes without its content."""

    name: _Text
    content: str | None = None


class Request(BaseModel):
    """Each choice is `choices[kind][key]`, as `upload_choice` names it."""

    files: Annotated[list[SentFile], Field(min_length=1)]
    choices: Annotated[dict[_Text, _ByCell], Field(max_length=20)] = {}
    serial: int = 0
    """Counts the requests, so that the browser can tell the reply to its latest."""

    @classmethod
    def read(cls, data: object) -> "Request":
        """The request in a store's data. Raises `DeadlockError` if it is none."""
        try:
            return cls.model_validate(data)
        except ValidationError:
            raise DeadlockError("The file did not arrive whole. Try again.") from None

    def opened(self) -> list[File]:
        """The bytes of the files."""
        if len(self.files) > 2:
            raise DeadlockError("Choose one file, or two that belong together.")
        if any(file.content is None for file in self.files):
            raise DeadlockError(TOO_LARGE)
        try:
            return [
                File(f.name, base64.b64decode(f.content or "", validate=True)) for f in self.files
            ]
        except ValueError:
            raise DeadlockError("The file did not arrive whole. Try again.") from None

    def option(self, key: Literal["sheet", "time_unit", "encoding", "decimal_mark"]) -> str | None:
        """A choice about the whole file."""
        return self.choices.get("file", {}).get(key) or None

    def table_choices(self) -> Choices:
        """The choices as the reader of tables takes them."""
        rows = self.choices.get("rows", {})
        return Choices(
            sheet=self.option("sheet"),
            columns=self.choices.get("columns", {}),
            units={cell: unit for cell, unit in self.choices.get("units", {}).items() if unit},
            skip=[cell for cell, choice in rows.items() if choice == "skip"],
            keep=[cell for cell, choice in rows.items() if choice == "keep"],
            time_unit=self.option("time_unit"),
            encoding=self.option("encoding"),
            decimal_mark=self.option("decimal_mark"),
        )
