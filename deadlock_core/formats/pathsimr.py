"""Reads the models of PathSimR (NHS BNSSG Analytics): a network file and a calendar file."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from deadlock_core.errors import Location, NetworkError
from deadlock_core.formats.cells import Cell, Row, Sheet, Unreadable
from deadlock_core.formats.notices import Report, listed
from deadlock_core.formats.numbers import read_number, shown
from deadlock_core.formats.tables.network_data import NetworkData
from deadlock_core.model.distributions import LEAST_CV
from deadlock_core.model.network import Network
from deadlock_core.model.values import MAX_NODES
from deadlock_core.spelling import suggestion

_CALENDAR = ("metric", "node", "start", "end", "value")
_NO_LIMIT = (999, 9999, 99_999, 999_999, math.inf)
_ROUNDING = 0.011


def _uniform(low: float, high: float) -> tuple[float, str, float | None]:
    if not 0 <= low <= high:
        raise ValueError
    mean = (low + high) / 2
    return (
        (mean, "uniform", (high - low) / math.sqrt(12) / mean)
        if high > low
        else (mean, "deterministic", None)
    )


def _weibull(shape: float, scale: float) -> tuple[float, str, float | None]:
    first, second = (math.lgamma(1 + power / shape) for power in (1, 2))
    return scale * math.exp(first), "weibull", math.sqrt(math.expm1(second - 2 * first))


_DISTRIBUTIONS: dict[str, tuple[str, Callable[..., tuple[float, str, float | None]]]] = {
    "exp": ("rate", lambda rate: (1 / rate, "exponential", None)),
    "unif": ("min;max", _uniform),
    "lnorm": (
        "meanlog;sdlog",
        lambda mu, sigma: (
            math.exp(mu + sigma**2 / 2),
            "lognormal",
            math.sqrt(math.expm1(sigma**2)),
        ),
    ),
    "gamma": ("shape;rate", lambda shape, rate: (shape / rate, "gamma", 1 / math.sqrt(shape))),
    "weibull": ("shape;scale", _weibull),
}
"""R's distributions: their parameters, and the mean, shape and variation that those give."""


def is_pathsimr(sheets: Sequence[Sheet]) -> bool:
    """Whether any of these sheets is one of PathSimR's two files."""
    return any(_is_network(sheet) or _is_calendar(sheet) for sheet in sheets)


def read_pathsimr(sheets: Sequence[Sheet], time_unit: str | None, report: Report) -> Network | None:
    """The network of a pair of files, unless the report has a mistake."""
    networks, calendars = list(filter(_is_network, sheets)), list(filter(_is_calendar, sheets))
    if len(networks) != 1 or len(calendars) != 1:
        has, needs = ("network", "calendar") if networks else ("calendar", "network")
        columns = "metric, node, start, end and value" if networks else "serv_dist and ext_queue"
        raise NetworkError(
            f"This is the {has} file of a PathSimR model. Give its {needs} file with it: "
            f"the one with the columns {columns}."
        )
    for sheet in sheets:
        if sheet.rows and sheet is not networks[0] and sheet is not calendars[0]:
            report.notice(f"The sheet {shown(sheet.title)} was not read.")
    model = _Model(networks[0], report, NetworkData({"time_unit": time_unit}))
    model.read_network()
    model.read_calendar(calendars[0])
    return model.data.network(report)


def _headings(sheet: Sheet) -> dict[str, int]:
    cells = sheet.rows[0].cells if sheet.rows else {}
    return {cell.text.lower(): column for column, cell in cells.items()}


def _is_network(sheet: Sheet) -> bool:
    return not _headings(sheet).keys().isdisjoint({"serv_dist", "serv_dist_param"})


def _is_calendar(sheet: Sheet) -> bool:
    return _headings(sheet).keys() >= {"metric", "node", "value"}


def _is_absent(cell: Cell) -> bool:
    return cell.text.upper() in ("", "NA")


def _number(cell: Cell) -> float:
    """A number that is not negative, or infinity."""
    if isinstance(cell.content, Unreadable):
        raise NetworkError(cell.content.problem)
    if _is_absent(cell):
        raise NetworkError("A number is needed here.")
    number = math.inf if cell.text.lower() == "inf" else _typed(cell.text)
    if number < 0:
        raise NetworkError(f"This cannot be negative; it is {cell.text}.")
    return number


def _typed(text: str) -> float:
    """R groups no thousands, so either mark is a decimal one."""
    return read_number(text, decimal_mark="," if "," in text else ".")


@dataclass
class _Model:
    """The file has a row for each service point, and then one for each exit."""

    sheet: Sheet
    report: Report
    data: NetworkData

    def read_network(self) -> None:
        header, *rows = self.sheet.rows
        size = len(rows)
        if header[size + 1].text.lower() != "serv_dist":
            raise NetworkError(
                f'{header[size + 1].place}PathSimR has "serv_dist" here, after a column for each '
                f"of the {size} rows. Add the row or the column that is missing."
            )
        for column, row in enumerate(rows, 1):
            if header[column].text.replace(" ", "_") != row[0].text.replace(" ", "_"):
                text = (
                    f"This column must be headed {shown(row[0].text)}, as row {row.number + 1} is."
                )
                self.report.mistake(text, header[column])
        shares = [self._shares(row, size) for row in rows]
        points = [
            at for at, row in enumerate(rows) if any(shares[at]) or not _is_absent(row[size + 1])
        ]
        if len(points) > MAX_NODES:
            raise NetworkError(f"A network can have at most {MAX_NODES} units.")
        self.data.content["nodes"] = [{"service_rate": 1} for _ in points]
        self.data.content["routing"] = [[shares[at][to] for to in points] for at in points]
        for index, at in enumerate(points):
            self.data.cells["routing", index] = rows[at][1]
            self._read_point(("nodes", index), rows[at], size)
            self._read_delays(("nodes", index), rows, at, shares[at], points)

    def _shares(self, row: Row, size: int) -> list[float]:
        shares, before = [0.0] * size, len(self.report.mistakes)
        for column in range(size):
            with self.report.at(cell := row[column + 1]):
                shares[column] = 0.0 if _is_absent(cell) else _number(cell)
        total = math.fsum(shares)
        is_exit = not total and _is_absent(row[size + 1])
        if is_exit or abs(total - 1) < 1e-12:
            return shares
        words = f"The shares from {shown(row[0].text)} add up to {total:.6g}"
        if abs(total - 1) <= _ROUNDING:
            self.report.notice(f"{words}, and were scaled to 1.", row[1])
            return [share / total for share in shares]
        if len(self.report.mistakes) == before:
            self.report.mistake(f"{words}. In PathSimR they add up to 1.", row[1])
        return [0.0] * size

    def _read_point(self, place: Location, row: Row, size: int) -> None:
        self.data.put((*place, "name"), row[0].text, row[0])
        if stay := self._time(row[size + 1], row[size + 2]):
            if not stay["mean"]:
                self.report.mistake("The mean stay must be more than 0.", row[size + 2])
            self.data.put((*place, "service_rate"), 1 / (stay["mean"] or 1), row[size + 2])
            self.data.put((*place, "service_shape"), stay["shape"], row[size + 1])
            self.data.put((*place, "service_cv"), stay["cv"], row[size + 2])
        for name, cell in (("waiting_list", row[size + 3]), ("queue_capacity", row[size + 4])):
            with self.report.at(cell):
                places = _number(cell)
                self.data.put((*place, name), None if places in _NO_LIMIT else places, cell)

    def _read_delays(
        self, place: Location, rows: list[Row], at: int, shares: list[float], points: list[int]
    ) -> None:
        size, row = len(rows), rows[at]
        leaving = math.fsum(share for to, share in enumerate(shares) if to not in points)
        for to, share in enumerate(shares):
            kind, parameters = row[size + 5 + to], row[2 * size + 5 + to]
            if not share or (_is_absent(kind) and _is_absent(parameters)):
                continue
            delay, name = self._time(kind, parameters), rows[to][0].text
            if delay and delay["mean"] and to in points:
                self.data.put((*place, "transfer_delays", name), delay, parameters)
            elif delay and delay["mean"]:
                delays = self.data.at(place).setdefault("discharge_delays", [])
                self.data.cells[(*place, "discharge_delays", len(delays))] = parameters
                delays.append(delay | {"name": name, "share": share / leaving})

    def _time(self, kind: Cell, parameters: Cell) -> dict[str, Any] | None:
        """The mean, shape and variation of a distribution, unless it has a mistake."""
        if kind.text.lower() not in _DISTRIBUTIONS:
            advice = suggestion(kind.text, _DISTRIBUTIONS)
            self.report.mistake(
                f"{shown(kind.text)} is not a distribution that can be read. {advice}", kind
            )
            return None
        form, moments = _DISTRIBUTIONS[kind.text.lower()]
        try:
            mean, shape, cv = moments(*map(_typed, parameters.text.split(";")))
            if not 0 <= mean < math.inf:
                raise ValueError
        except (ValueError, TypeError, ArithmeticError):
            text = (
                f"{shown(parameters.text)} are not parameters of {kind.text}, which takes {form}."
            )
            self.report.mistake(text, parameters)
            return None
        if cv is not None and cv < LEAST_CV:
            shape, cv = "deterministic", None
        return {"mean": mean, "shape": shape, "cv": cv}

    def read_calendar(self, sheet: Sheet) -> None:
        headings = _headings(sheet)
        if missing := [name for name in _CALENDAR if name not in headings]:
            raise NetworkError(f"A PathSimR calendar needs the column {listed(missing)}.")
        names = [node["name"] for node in self.data.content["nodes"]]
        known = {name.replace(" ", "_"): index for index, name in enumerate(names)}
        series: dict[tuple[int, str], list[list[Cell]]] = {}
        for row in sheet.rows[1:]:
            metric, node, *step = (row[headings[name]] for name in _CALENDAR)
            index = known.get(node.text.replace(" ", "_"))
            if metric.text.lower() not in ("cap", "ext_arr"):
                self.report.mistake(
                    f'The metric is "cap" or "ext_arr", not {shown(metric.text)}.', metric
                )
            elif index is None:
                advice = suggestion(node.text, [name[:60] for name in names])
                self.report.mistake(f"{shown(node.text)} is not a service point. {advice}", node)
            else:
                series.setdefault((index, metric.text.lower()), []).append(step)
        for index, name in enumerate(names):
            for what, put in (("cap", self._put_beds), ("ext_arr", self._put_arrivals)):
                rows = series.get((index, what))
                if rows and (pattern := self._pattern(rows)):
                    put(("nodes", index), pattern, rows[0][2])
                elif not rows and what == "cap":
                    self.report.mistake(f'The calendar has no row "cap" for {shown(name)}.')
                elif not rows:
                    self.report.notice(
                        f'The calendar has no "ext_arr" for {shown(name)}, so nobody arrives there.'
                    )

    def _pattern(self, rows: list[list[Cell]]) -> dict[str, Any] | None:
        """The steps and the period of one node's metric, unless they have a mistake."""
        spans, before = [], len(self.report.mistakes)
        for cells in rows:
            numbers = []
            for cell in cells:
                with self.report.at(cell):
                    numbers.append(
                        math.inf if cell is cells[1] and _is_absent(cell) else _number(cell)
                    )
            spans.append((numbers, cells))
        if len(self.report.mistakes) > before:
            return None
        spans.sort(key=lambda span: span[0][0])
        ends = [0.0, *(numbers[1] for numbers, _ in spans)]
        for ((start, end, _), cells), expected in zip(spans, ends, strict=False):
            if start != expected:
                text = f"This step must start at {expected:g}, where the one before it ends."
                self.report.mistake(
                    text if expected else "The first step must start at 0.", cells[0]
                )
            elif end <= start:
                self.report.mistake("A step must end after it starts.", cells[1])
        steps = [(numbers[0], numbers[2]) for numbers, _ in spans]
        every = ends[-1] if len(steps) > 1 and ends[-1] < math.inf else None
        return None if len(self.report.mistakes) > before else {"every": every, "steps": steps}

    def _put_beds(self, place: Location, pattern: dict[str, Any], cell: Cell) -> None:
        values = {value for _, value in pattern["steps"]}
        most = max(values)
        self.data.put((*place, "servers"), None if most == math.inf else max(most, 1), cell)
        if len(values) > 1 or not most:
            self.data.put((*place, "servers_pattern"), pattern, cell)

    def _put_arrivals(self, place: Location, pattern: dict[str, Any], cell: Cell) -> None:
        """The rate is the average over a cycle, or the highest if the steps do not repeat."""
        steps, every = pattern["steps"], pattern["every"]
        rate = max(value for _, value in steps)
        if len({value for _, value in steps}) > 1:
            if every:
                spans = pairwise([*steps, (every, 0)])
                rate = (
                    math.fsum((end - start) * value for (start, value), (end, _) in spans) / every
                )
            relative = [(time, value / (rate or 1)) for time, value in steps]
            self.data.put((*place, "arrival_pattern"), pattern | {"steps": relative}, cell)
        self.data.put((*place, "arrival_rate"), rate, cell)
