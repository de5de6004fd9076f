"""Fit a network from records of ward stays, and compare it with them."""

import sys
import warnings
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import asdict
from pathlib import Path

from deadlock_core import (
    DeadlockError,
    Estimate,
    FitCheck,
    FittedNetwork,
    ReadingWarning,
    check_fit,
    fit_network,
    save_network,
)
from deadlock_core.formats.records import DATE_ORDERS, GAP_HOURS, ROLES, ChoiceNeeded
from deadlock_ui.framework.wording import counted, number, percent
from deadlock_ui.terminal import print_json, print_table, progress_bar


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("records", metavar="RECORDS", help="a CSV file or workbook, a row a stay")
    parser.add_argument("--output", required=True, metavar="OUT", help="a .json, .xlsx or .csv")
    parser.add_argument(
        "--column",
        type=_column,
        action="append",
        default=[],
        metavar="ROLE=HEADING",
        help=f"the column of a role, or none after ROLE=. The roles: {', '.join(ROLES)}",
    )
    parser.add_argument("--dates", choices=DATE_ORDERS, help="how to read 03/04/2024")
    parser.add_argument(
        "--gap-hours",
        type=float,
        default=GAP_HOURS,
        metavar="H",
        help="a patient's next stay is a transfer if it starts this soon (default: %(default)g)",
    )
    parser.add_argument("--since", metavar="DATE", help="the first day to fit, like 2024-01-31")
    parser.add_argument("--until", metavar="DATE", help="the last day to fit")
    parser.add_argument("--no-check", action="store_true", help="do not run the fitted network")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default: 0")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(options: Namespace) -> None:
    if Path(options.output).resolve() == Path(options.records).resolve():
        raise DeadlockError("The output would replace the records. Give it another name.")
    fit = _fit(options)
    for note in fit.notes:
        print(f"deadlock: warning: {note}", file=sys.stderr)
    save_network(fit.network, options.output)
    check = None if options.no_check else _check(fit, options.seed)
    if options.json:
        print_json(_content(fit, check))
        return
    print(
        f"Fitted {counted(len(fit.observed), 'unit')} from {counted(fit.rows, 'row')}, over "
        f"{fit.start:%Y-%m-%d} to {fit.end:%Y-%m-%d}, and wrote {options.output}.\n"
    )
    _print_units(fit)
    if check:
        print()
        _print_check(check, options.seed)


def _fit(options: Namespace) -> FittedNetwork:
    try:
        with warnings.catch_warnings(action="ignore", category=ReadingWarning):
            return fit_network(
                options.records,
                columns=dict(options.column),
                dates=options.dates,
                gap_hours=options.gap_hours,
                since=options.since,
                until=options.until,
            )
    except ChoiceNeeded as error:
        flag = "--dates" if error.option == "dates" else "--column ROLE=HEADING for each"
        raise DeadlockError(f"{error} Use {flag}.") from None


def _column(text: str) -> tuple[str, str]:
    role, equals, heading = text.partition("=")
    if not equals:
        raise ArgumentTypeError('write it like unit="Ward name"')
    return role.strip().lower(), heading


def _check(fit: FittedNetwork, seed: int) -> FitCheck | None:
    try:
        with progress_bar():
            return check_fit(fit, seed=seed)
    except DeadlockError as error:
        print(f"deadlock: the fit could not be checked: {error}", file=sys.stderr)
        return None


def _content(fit: FittedNetwork, check: FitCheck | None) -> dict[str, object]:
    return {
        "network": fit.network.to_dict(),
        "start": fit.start.isoformat(),
        "end": fit.end.isoformat(),
        "rows": fit.rows,
        "left_out": dict(fit.left_out),
        "notes": fit.notes,
        "observed": [asdict(unit) for unit in fit.observed],
        "check": check and asdict(check),
    }


def _print_units(fit: FittedNetwork) -> None:
    header = ("Unit", "Stays", "Beds", "Full", "Admitted a day", "Days until ready", "Shape")
    rows = [
        (
            seen.name,
            f"{seen.stays:,}",
            str(node.servers),
            percent(seen.share_full, 2),
            number(seen.admission_rate),
            number(1 / node.service_rate),
            node.service_shape,
        )
        for seen, node in zip(fit.observed, fit.network.nodes, strict=True)
    ]
    if fit.observed[0].mean_blocked is None:
        header = (*header[:-2], "Stay in days", header[-1])
    print_table(header, rows)


def _print_check(check: FitCheck, seed: int) -> None:
    header = ["Unit", "Occupied: records", "model", "Stay: records", "model"]
    timed = check.units[0].observed.mean_blocked is not None
    rows = []
    for unit in check.units:
        seen = unit.observed
        row = [seen.name, number(seen.mean_occupied), _modelled(unit.mean_occupied)]
        row += [_with_margin(seen.mean_stay, seen.stay_margin), _modelled(unit.mean_stay)]
        rows.append(row + [number(seen.mean_blocked or 0), _modelled(unit.mean_blocked)] * timed)
    print_table(header + ["Blocked: records", "model"] * timed, rows)
    how = "exact" if check.kind == "exact" else f"simulated, with seed {seed}"
    print(f"\n{check.verdict}\nThe model's figures are {how}. ± gives a 95% interval.")


def _modelled(figure: Estimate | None) -> str:
    return _with_margin(figure.value, figure.high - figure.value) if figure else "–"


def _with_margin(value: float, margin: float) -> str:
    return f"{number(value)} ± {number(margin, 2)}" if margin else number(value)
