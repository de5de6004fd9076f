"""Which column of the records holds what: guessed from usual headings, or chosen by the user."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from deadlock_core.errors import NetworkError
from deadlock_core.formats.records.date_text import (
    is_nothing,
    is_serial,
    is_time_of_day,
    match_date,
)
from deadlock_core.formats.tables.vocabulary import keyword
from deadlock_core.spelling import suggestion


class ChoiceNeeded(NetworkError):
    """The records cannot be read until the user chooses the "columns" or the order of "dates"."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


class Role(NamedTuple):
    """What a column can mean."""

    label: str
    headings: tuple[str, ...]
    """Patterns for the whole of a heading's `keyword`, the likeliest first."""
    is_time: bool = False
    required: bool = True


def _times(*stems: str) -> tuple[str, ...]:
    when = "(date|time|timestamp|stamp|dt|dttm|dtm|dts|ts|tm|at|on|of|and|&|/|utc|local|actual)*"
    return tuple(f"{when}({stem}){when}" for stem in stems)


_ID = "(id|identifier|no|num|number|nr|key|code|ref|#)?"
_PLACE = "(ward|unit|room|bed|location|dept|department|wardstay|stay|transfer|move|movement)"
_NAME = "(name|desc|description)?"
_UNIT = "(current|curr|nursing|hospital)?(ward|careunit|unit)"
_OTHER_UNIT = "(current|curr)?(department|dept|location|station|node|area|clinic)"
ROLES = {
    "patient": Role(
        "Patient or spell",
        (
            f"(hospital|provider|hosp)*(spell|hadm|encounter|enc|visit|csn|patenccsn){_ID}",
            "(admission|adm|attendance|account)(id|no|number|key|ref)",
            f"(pseudo|anon|local)?(patient|pat|pt|subject|person|case|customer|client){_ID}",
            f"(mrn|pid|nhs|chi|hospital|urn){_ID}",
            f"(episode|stay|pseudo|anon|patientname)?{_ID}",
        ),
    ),
    "unit": Role(
        "Unit",
        (
            _UNIT + _NAME,
            _UNIT + _ID,
            _OTHER_UNIT + _NAME,
            _OTHER_UNIT + _ID,
            f"(room|service|specialty|speciality)({_NAME}|{_ID}|type)",
        ),
    ),
    "start": Role(
        "Start of the stay",
        _times(
            f"{_PLACE}(in|start|entry|admit|admission|admitted|arrival|from)|in(to)?{_PLACE}"
            f"|(transferred|moved)in|(admitted|admission)to{_PLACE}|startof{_PLACE}",
            "in|start|started|begin|from|entry|entered|enter|checkin|episodestart|epistart",
            "admitted|admission|admit|adm|admi|arrival|arrived|arrive|spellstart",
        ),
        is_time=True,
    ),
    "end": Role(
        "End of the stay",
        _times(
            f"{_PLACE}(out|end|exit|discharge|discharged|departure|to)|(out|left|outof){_PLACE}"
            f"|(transferred|moved)out|discharged?from{_PLACE}|endof{_PLACE}",
            "out|end|ended|stop|finish|to|until|exit|left|leave|checkout|episodeend|epiend",
            "discharged|discharge|disch|dis|dc|departure|departed|depart|spellend|separation",
        ),
        is_time=True,
    ),
    "ready": Role(
        "Ready to move",
        (
            r"(?!.*(expected|estimated|planned|predicted)).*ready.*",
            *_times(
                "(medically|clinically)?(fit|optimi[sz]ed)((for|to)(discharge|transfer|move))?"
                "|mffd|mofd|drd|nctr|nocriteriatoreside|(transfer|bed|move)request(ed)?|serviceend"
            ),
        ),
        is_time=True,
        required=False,
    ),
    "group": Role(
        "Group of patients",
        (
            "(patient|customer)?(group|class|category)|patienttype|cohort|stream|pathway",
            "(admission|admit|adm)(type|method|category)|urgency|priority",
        ),
        required=False,
    ),
}


class Columns(NamedTuple):
    """The position of each role's column."""

    chosen: dict[str, int]
    clocks: dict[str, int]
    """For a role whose column holds dates alone, the column with their times of day."""
    guessed: frozenset[str]
    """The roles that the user did not choose."""

    @property
    def missing(self) -> list[str]:
        """The roles that are needed and have no column."""
        return [name for name, role in ROLES.items() if role.required and name not in self.chosen]


def find_columns(
    headings: Sequence[str], sample: Sequence[Sequence[str]], given: Mapping[str, str | None]
) -> Columns:
    """The columns that are `given` by heading, and a guess at each other role's.

    A role that is given as None, or as no text, is left without a column.
    """
    for name in given:
        if name not in ROLES:
            raise NetworkError(f'There is no role "{name!s:.50}". {suggestion(str(name), ROLES)}')
    words = [_word(heading) for heading in headings]
    cells = [
        [row[index] for row in sample if index < len(row) and not is_nothing(row[index])]
        for index in range(len(headings))
    ]
    chosen = {name: _position(heading, headings) for name, heading in given.items() if heading}
    if len(set(chosen.values())) < len(chosen):
        raise NetworkError("One column has been given two meanings. Give each a column of its own.")
    for name, role in ROLES.items():
        fitting = (
            index
            for pattern in role.headings
            for index, word in enumerate(words)
            if name not in given
            and word
            and index not in chosen.values()
            and re.fullmatch(pattern, word)
            and (_mostly(_is_date, cells[index]) if role.is_time else cells[index])
        )
        if (best := next(fitting, None)) is not None:
            chosen[name] = best
    clocks = {
        name: index
        for name, column in chosen.items()
        if ROLES[name].is_time and not any(":" in cell for cell in cells[column])
        for index, word in enumerate(words)
        if index not in chosen.values()
        and cells[index]
        and _mostly(is_time_of_day, cells[index])
        and (
            _stem(word) == _stem(words[column]) or (index == column + 1 and ":" in cells[index][0])
        )
    }
    return Columns(chosen, clocks, frozenset(chosen.keys() - given.keys()))


def _word(heading: str) -> str:
    """A heading without a remark in brackets, such as a format."""
    return keyword(re.sub(r"\(.*\)|\[.*\]", "", heading[:250]))


def _stem(word: str) -> str:
    return re.sub("date|time|dt|tm|day|hour", "", word)


def _is_date(cell: str) -> bool:
    return bool(match_date(cell)) or is_serial(cell)


def _mostly(test: Callable[[str], bool], cells: Sequence[str]) -> bool:
    return 2 * sum(map(test, cells[:20])) >= len(cells[:20])


def _position(heading: str, headings: Sequence[str]) -> int:
    if heading in headings:
        return headings.index(heading)
    for index, known in enumerate(headings):
        if keyword(known) == keyword(str(heading)):
            return index
    advice = suggestion(str(heading), headings)
    raise NetworkError(f'The records have no column "{heading!s:.60}". {advice}')
