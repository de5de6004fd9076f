"""Fitting a million ward stays, against the time that Polars takes to read them."""

import statistics
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import report, seconds
from deadlock_core import fit_network

ROWS, WARDS, DAYS = 1_000_000, 30, 1826
TIMES = ("Admitted", "Ready to move", "Discharged")
FORMATS = {"ISO": "%Y-%m-%d %H:%M:%S", "day-first": "%d/%m/%Y %H:%M"}


def write_records(path: Path, form: str) -> None:
    """Five years in no order, with two stays a spell, some duplicated and some not ended."""
    rng = np.random.default_rng(1)
    first = np.append(True, rng.random(ROWS - 1) < 0.5)
    spell = np.cumsum(first) - 1
    stay = rng.lognormal(1, 0.9, ROWS)
    length = stay + rng.exponential(2, ROWS) * (rng.random(ROWS) < 0.2)
    before = np.cumsum(length) - length
    start = rng.uniform(0, DAYS, spell[-1] + 1)[spell] + before - before[first][spell]
    times = dict(zip(TIMES, (start, start + stay, start + length), strict=True))
    frame = pl.DataFrame({"Spell ID": spell, "Ward": rng.integers(WARDS, size=ROWS), **times})
    frame = frame.filter(pl.col("Admitted") < DAYS).with_columns(
        pl.format("SP{}", pl.col("Spell ID") + 10_000_000).alias("Spell ID"),
        pl.format("Ward {}", "Ward").alias("Ward"),
        *(
            pl.when(pl.col(name) < DAYS)
            .then(((pl.col(name) + 18_262) * 86_400_000).cast(pl.Int64).cast(pl.Datetime("ms")))
            .alias(name)
            for name in TIMES
        ),
    )
    frame = pl.concat([frame, frame.sample(ROWS - len(frame), seed=1)])
    frame.sample(fraction=1, shuffle=True, seed=2).write_csv(path, datetime_format=form)


def compare(path: Path, name: str, form: str) -> None:
    def read() -> None:
        pl.read_csv(path).with_columns(pl.col(TIMES).str.to_datetime(form, cache=False))

    pairs = [(seconds(lambda: fit_network(path), 1), seconds(read, 1)) for _ in range(7)]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    detail = f"{ours:.2f} s and {theirs:.2f} s"
    report(f"Fitting over reading a million rows, {name}", ours / theirs, detail, at_most=3)


def peak_memory(path: Path) -> float:
    """The gigabytes that a fresh process takes to fit a file, as Linux counts them."""
    code = (
        "import sys, deadlock_core; deadlock_core.fit_network(sys.argv[1]);"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(subprocess.check_output([sys.executable, "-Wignore", "-c", code, path])) * 1024 / 1e9


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "stays.csv")
        for name, form in FORMATS.items():
            write_records(path, form)
            compare(path, name, form)
        size = f"a file of {path.stat().st_size / 1e6:.0f} MB"
        report("Gigabytes to fit a million rows", peak_memory(path), size, at_most=1)


if __name__ == "__main__":
    main()
