"""The words that people use in tables, beside the labels and headings that each field declares.

Headings are compared without case, accents, punctuation, units of time or `FILLERS`.
"""

import re
import unicodedata

from deadlock_core.formats.quantities import unaccented


def _phrases(text: str) -> tuple[str, ...]:
    return tuple(phrase.strip() for phrase in text.split(","))


HEADINGS = {
    "name": _phrases(
        "department, i, dept, specialty, speciality, service, service point, station, stage, "
        "area, location, facility, care setting, setting, clinic, centre, center, step, queue "
        "name, department name, service name, station name, unite, nom, abteilung, unidad, "
        "servicio, reparto, afdeling, oddzial"
    ),
    "code": _phrases("id, ward code, unit code, ward id, unit id, node id, abbreviation"),
    "arrival_rate": _phrases(
        "λ, lambda, arrival, spells, λi, admission, admits, adm, adms, admission rate, demand, "
        "referrals, referral rate, attendances, inflow, external arrivals, outside arrivals, new "
        "admissions, external arrival rate, direct admissions, external admissions, admissions "
        "from outside, arrivals from outside, new arrivals, arr, arr rate, entrees, arrivees, "
        "aufnahmen, ingresos, llegadas, ricoveri, opnames, derbyniadau"
    ),
    "arrival_gap": _phrases(
        "interarrival time, interarrival, time between arrivals, time between admissions, 1/λ, iat"
    ),
    "service_rate": _phrases("μ, mu, μi, processing rate"),
    "mean_stay": _phrases(
        "stay, length of stay, los, alos, avlos, avglos, mlos, service time, 1/μ, duration, "
        "treatment time, processing time, process time, time in unit, time in department, time "
        "spent, time on ward, time in ward, stay length, service duration, dms, duree de sejour, "
        "duree moyenne de sejour, verweildauer, estancia, estancia media, degenza media, ligduur,"
        " hyd arhosiad"
    ),
    "servers": _phrases(
        "c, s, bed, server, bed base, bed complement, ci, bed count, bed capacity, bed stock, bed"
        " numbers, funded beds, staffed beds, open beds, beds open, available beds, beds "
        "available, core beds, cots, cubicles, trolleys, chairs, machines, channels, lits, "
        "betten, camas, letti, posti letto, bedden, gwelyau"
    ),
    "capacity": _phrases("k, places, spaces, slots, size, system capacity, node capacity"),
    "queue_capacity": _phrases(
        "n, queue, queue size, queue places, queue limit, queue spaces, buffer, ni, buffer size, "
        "buffer capacity, waiting room, waiting spaces, waiting capacity, max queue, max queue "
        "length"
    ),
    "willingness": _phrases("β, beta"),
    "service_shape": _phrases(
        "distribution, dist, shape, service distribution, stay distribution, los distribution"
    ),
    "service_cv": _phrases("cv, coefficient of variation, los cv, stay cv"),
    "overflow": _phrases("overflow to, outliers to"),
    "bed_cost": _phrases("cost per bed"),
    "from": _phrases(
        "from to, from ward, from unit, from node, origin, source ward, source unit, source node,"
        " sending ward, transfer from, transfers from, transferred from, von, desde"
    ),
    "to": _phrases(
        "to from, to ward, to unit, to node, destination, dest, destination ward, destination "
        "unit, next, next ward, next unit, next node, next step, goes to, then, target node, "
        "receiving ward, transfer to, transfers to, transferred to, onward ward, discharge "
        "destination, vers, nach"
    ),
    "share": _phrases(
        "%, percent, percentage, pct, proportion, probability, prob, p, fraction, transferred, "
        "transfers, transfer, routing probability, transfer rate, count, number, patients, moves,"
        " number of patients, flow, volume"
    ),
    "exit": _phrases(
        "home, going home, go home, to home, leave, leaves, leaving, discharge, discharged, "
        "discharges, discharged home, discharge home, out, outside, exits, sink, usual residence,"
        " domicile, sortie, entlassung, alta"
    ),
    "death": _phrases("died, death, deaths, dead, deceased, mortality, rip, deces"),
    "total": _phrases("sum, totals, grand total, row total, check"),
    "notes": _phrases("note, comment, comments, description, remarks, remark"),
    "group": _phrases("patient group"),
    "priority": (),
    "time": _phrases("from time"),
    "delay.name": _phrases("reason"),
    "delay.mean": _phrases("delay"),
}
"""Further headings of each meaning."""

SETTINGS = {
    "name": _phrases("network name, network"),
    "time_unit": _phrases("time units, unit of time, units of time"),
    "blocking": _phrases("blocking mechanism"),
}
WORDS = {
    "exponential": _phrases("exp, m, markovian, random"),
    "deterministic": _phrases("fixed, constant, d, det"),
    "lognormal": _phrases("lnorm"),
    "coxian": _phrases("in stages"),
}
"""Further words for the values that a field may have."""

FILLERS = frozenset(
    _phrases(
        "of, the, no, number, num, nr, nb, mean, average, avg, av, ave, per, a, an, in, each, "
        "total, current, approx, expected, estimated, typical, patient, patients, pts, par, de, "
        "pro, por, nombre, anzahl, mittlere, #, /"
    )
)
"""Words that do not change what a heading means."""
CONTRARY = frozenset(
    _phrases(
        "occupied, occupancy, blocked, closed, free, empty, vacant, used, use, max, maximum, min,"
        " minimum, target, sd, std, stdev, deviation, variance, percentile, peak, needed, "
        "required, extra, additional, change, growth, lost, refused, cancelled, delayed, wait, "
        "waiting, date, type, manager, lead, ratio, excess, long, over, previous, last, "
        "escalation, surge"
    )
)
"""Words with which a heading is about something else: "Occupied beds" are not the beds."""
KINDS_OF_ARRIVAL = frozenset(
    _phrases("emergency, elective, planned, unplanned, urgent, routine, nonelective, non, gp, ed")
)
TOWARD = frozenset(
    _phrases(
        "to, routing, route, transfer, transfers, transferred, admitted, sent, referred, going, "
        "goes, go, moving, move, moved, then, next, p, pr, prob, probability, share, proportion, "
        "percent, percentage, pct, of, patients, number, no, count, node, ward, discharged, vers,"
        " nach, naar, a, do, %"
    )
)
"""The words around a unit's name in the heading of the routes to it."""
COUNTING = frozenset(_phrases("number, no, count, n, patients, moves, volume"))
IN_PERCENT = frozenset(_phrases("%, percent, percentage, pct"))
TOTALS = frozenset(
    _phrases(
        "total, totals, subtotal, subtotals, sum, overall, all, average, mean, whole, combined, "
        "gesamt, summe, totale, totaal, cyfanswm, razem, ensemble"
    )
)
EVERYTHING = frozenset(
    _phrases(
        "grand, sub, weighted, trust, hospital, site, system, network, ward, wards, unit, units, "
        "bed, beds, departments, specialties, services, nodes, areas, of, the, for, and, /"
    )
)
"""The words that go with one of `TOTALS` in the name of a row of totals."""
ABOUT_THE_FILE = frozenset(
    _phrases(
        "source, sources, author, authors, date, version, prepared, produced, created, updated, "
        "owner, contact, status, title, printed, exported, generated, revision, draft"
    )
)
"""The first words of remarks that do not bear on the network."""
NOTHING = frozenset(("", "-", "–", "—", "--", "n/a", "na", "n.a.", "none", "nil", "x", "×", "."))
UNLIMITED = frozenset(("unlimited", "inf", "infinite", "infinity", "∞", "null", "nolimit"))
ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)


def squeeze(text: str) -> str:
    """A name without what people vary freely: case, spacing and the encoding of accents."""
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", text[:250]).casefold())


def words_of(text: str) -> list[str]:
    """The words of a heading in lower case and without accents. The signs %, # and / are words."""
    return re.findall(r"[^\W_]+|[%#/]", unaccented(text[:250]))


def keyword(text: str) -> str:
    """One of the format's own words, without case, spacing or punctuation."""
    return "".join(words_of(text))
