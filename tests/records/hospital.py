"""Records of a known hospital, from a small simulator that shares nothing with the product."""

import csv
import heapq
import itertools
import math
import random
import warnings
from collections import deque
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import openpyxl

from deadlock_core import ReadingWarning, fit_network

MONDAY = datetime(2023, 1, 2)
HEADINGS = ("Spell ID", "Ward", "Admitted", "Ready to move", "Discharged", "Group")


def exponential(mean):
    return lambda rng: rng.expovariate(1 / mean)


def gamma(mean, cv):
    return lambda rng: rng.gammavariate(1 / cv**2, mean * cv**2)


def lognormal(mean, cv):
    variance = math.log(1 + cv**2)
    return lambda rng: rng.lognormvariate(math.log(mean) - variance / 2, math.sqrt(variance))


@dataclass
class Ward:
    stay: object
    arrivals: float = 0
    beds: float = math.inf
    routes: dict = field(default_factory=dict)
    profile: object = None
    """The share, at most 1, of `arrivals` that comes at each time."""
    waits: bool = False
    delay: object = None
    weekdays_only: bool = False


@dataclass
class Stay:
    patient: str
    ward: str
    start: float
    ready: float | None = None
    end: float | None = None
    group: str = ""


def simulate(wards, days, seed=1):
    """Every stay begun in so many days from `MONDAY`, on wards with no loop of full ones."""
    rng, events, tick, stays = random.Random(seed), [], itertools.count(), []
    used, waiting = dict.fromkeys(wards, 0), {name: deque() for name in wards}

    def at(time, action, *arguments):
        heapq.heappush(events, (time, next(tick), action, arguments))

    def ask(now, name, before):
        if used[name] < wards[name].beds:
            enter(now, name, before)
        elif before or wards[name].waits:
            waiting[name].append(before)

    def enter(now, name, before):
        used[name] += 1
        stay = Stay(before.patient if before else f"PAT{seed}X{len(stays):06}", name, now)
        stays.append(stay)
        ready = now + wards[name].stay(rng)
        if wards[name].weekdays_only and ready % 7 >= 5:
            ready = 7 * math.ceil(ready / 7)
        at(ready, finish, stay)
        if before:
            leave(now, before)

    def finish(now, stay):
        stay.ready, ward = now, wards[stay.ward]
        home = max(0, 1 - sum(ward.routes.values()))
        (target,) = rng.choices([*ward.routes, None], [*ward.routes.values(), home])
        if target:
            ask(now, target, stay)
        else:
            at(now + (ward.delay(rng) if ward.delay else 0), leave, stay)

    def leave(now, stay):
        stay.end = now
        used[stay.ward] -= 1
        if waiting[stay.ward]:
            enter(now, stay.ward, waiting[stay.ward].popleft())

    def arrive(now, name):
        ward = wards[name]
        at(now + rng.expovariate(ward.arrivals), arrive, name)
        if now and (not ward.profile or rng.random() < ward.profile(now)):
            ask(now, name, None)

    for name, ward in wards.items():
        if ward.arrivals:
            at(0, arrive, name)
    while events[0][0] < days:
        now, _, action, arguments = heapq.heappop(events)
        action(now, *arguments)
    return stays


def rows_of(stays, form="%Y-%m-%d %H:%M:%S"):
    def written(time):
        return "" if time is None else (MONDAY + timedelta(days=time)).strftime(form)

    return [
        [stay.patient, stay.ward, *map(written, (stay.start, stay.ready, stay.end)), stay.group]
        for stay in stays
    ]


def write(path, rows, headings=HEADINGS, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows([headings, *rows] if headings else rows)
    return path


def write_workbook(path, sheets):
    """An .xlsx file in which dates are dates, and not text."""
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([typed(cell) for cell in row])
    book.save(path)
    return path


def typed(cell):
    is_date = isinstance(cell, str) and cell.startswith("20")
    return datetime.fromisoformat(cell) if is_date else cell or None


def fitted(path, **options):
    with warnings.catch_warnings(action="ignore", category=ReadingWarning):
        return fit_network(path, **options)


def told(fit, words):
    """The one note that has these words."""
    (note,) = [note for note in fit.notes if words in note]
    return note


GENERAL = {
    "Assessment": Ward(gamma(1.2, 0.6), 12, routes={"Medicine": 0.5, "Rehab": 0.05}),
    "Medicine": Ward(lognormal(6, 1.2), 2, routes={"Rehab": 0.2}),
    "Rehab": Ward(exponential(20), routes={"Medicine": 0.1}),
}
