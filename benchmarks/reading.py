"""Reading a large synthetic log, and refusing files past each limit under a cap on memory."""

import gzip
import json
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

import numpy as np
import pandas as pd
import xlsxwriter

from benchmarks.harness import (
    Row,
    benchmark,
    growth,
    peak_megabytes,
    speedup,
    timed,
    timed_command,
    within,
)
from careops.data import limits
from careops.data.log import read_log

ROWS = 1_100_000
CAP_BYTES = 2_000_000_000
HEADER = b"type,duration\n"
MEGABYTE = b"new,12.50\n" * 100_000


def appointments(rows: int, seed: int) -> pd.DataFrame:
    """An export in which identifiers and booking times hardly ever repeat."""
    rng = np.random.default_rng(seed)
    date = np.datetime64("2021-01-04") + rng.integers(0, 1_400, rows)
    missed = rng.random(rows) < 0.2
    columns = {
        "PatientId": rng.integers(10**12, 10**12 + 2 * ROWS, rows),
        "AppointmentID": seed * rows + np.arange(rows),
        "Gender": rng.choice(["F", "M"], rows),
        "ScheduledDay": np.datetime_as_string(
            date - rng.integers(0, 5_000_000, rows).astype("timedelta64[s]"), timezone="UTC"
        ),
        "AppointmentDay": np.datetime_as_string(date, unit="s", timezone="UTC"),
        "Age": rng.integers(0, 95, rows),
        "Neighbourhood": rng.choice([f"District {at}" for at in range(80)], rows),
        "Type": rng.choice(["new", "return", "review"], rows),
        **{name: rng.integers(0, 2, rows) for name in ("Reminded", "Diabetes", "Insured")},
        "Duration": np.where(missed, np.nan, rng.lognormal(2.5, 0.45, rows).round(2)),
        "No-show": np.where(missed, "Yes", "No"),
    }
    return pd.DataFrame(columns)


def write_log(path: Path, rows: int) -> Path:
    """In pieces, so that the peak of memory is the reader's and not this function's."""
    for seed in range(rows // 55_000):
        appointments(55_000, seed).to_csv(path, mode="a", header=not seed, index=False)
    return path


@benchmark
def large_log() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        small, large = (write_log(Path(folder, f"{n}.csv"), n) for n in (ROWS // 10, ROWS))
        for fit in ("no-shows", "durations"):
            tenth, _ = timed_command("fit", fit, small, "--json", repeat=2)
            whole, output = timed_command("fit", fit, large, "--json", repeat=2)
            used = json.loads(output)["rows"]
            yield within(f"`fit {fit}` on {ROWS:,} appointments ({used:,} used)", whole, 10)
            yield growth(f"`fit {fit}`", tenth, whole, at_most=12)
    peak = peak_megabytes()
    yield Row("Peak memory of those runs", f"{peak:,.0f} MB", target="1,500 MB", met=peak < 1_500)


@benchmark
def beside_pandas() -> Iterator[Row]:
    """The peer keeps identifiers as text and parses the dates, and checks nothing."""
    with TemporaryDirectory() as folder:
        small, large = (write_log(Path(folder, f"{n}.csv"), n) for n in (ROWS // 10, ROWS))
        tenth, _ = timed(partial(read_log, small), repeat=3)
        ours, _ = timed(partial(read_log, large), repeat=2)
        dates = ["ScheduledDay", "AppointmentDay"]
        theirs, _ = timed(partial(pd.read_csv, large, dtype={"PatientId": str}, parse_dates=dates))
    yield speedup(f"`read_log` on {ROWS:,} appointments", ours, "pandas.read_csv", theirs)
    yield growth("`read_log` without start-up", tenth, ours)


def too_large(file: IO[bytes]) -> None:
    file.truncate(limits.FILE_BYTES + 1)


def too_long(file: IO[bytes]) -> None:
    file.writelines([HEADER, *[MEGABYTE] * (limits.ROWS // 100_000 + 1)])


def too_wide(file: IO[bytes]) -> None:
    file.writelines([b"duration," * 1_000_000 + b"\n", b"1," * 1_000_000 + b"\n"])


def too_many_cells(file: IO[bytes]) -> None:
    file.write(b"duration" + b",note" * 99 + b"\n")
    file.writelines([(b"9" + b",1" * 99 + b"\n") * 1_000] * (limits.CELLS // 100_000 + 1))


def too_many_categories(file: IO[bytes]) -> None:
    file.writelines([HEADER, *(b"type %d,12\n" % at for at in range(200_000))])


def gzip_bomb(file: IO[bytes]) -> None:
    file.writelines([gzip.compress(HEADER), *[gzip.compress(MEGABYTE)] * 5_000])


def zip_bomb(file: IO[bytes], name: str = "log.csv", others: tuple[str, ...] = ()) -> None:
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for other in others:
            archive.writestr(other, "")
        with archive.open(name, "w") as member:
            member.writelines([MEGABYTE] * 600)


def workbook_bomb(file: IO[bytes]) -> None:
    zip_bomb(file, "xl/worksheets/sheet1.xml", ("[Content_Types].xml", "xl/workbook.xml"))


def far_corner(file: IO[bytes]) -> None:
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "duration")
        sheet.write("XFD1048576", 1)


def repeated_text(file: IO[bytes]) -> None:
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet().write_column("A1", ["duration", *["x" * 32_000] * 100_000])


def long_parquet(file: IO[bytes]) -> None:
    pd.DataFrame({"duration": np.full(4 * limits.ROWS, 12, np.int8)}).to_parquet(file)


PAST_A_LIMIT: dict[str, Callable[[IO[bytes]], None]] = {
    "a file over the size limit": too_large,
    "too many rows": too_long,
    "too many columns": too_wide,
    "too many cells": too_many_cells,
    "too many categories": too_many_categories,
    "a gzip file of 5 GB": gzip_bomb,
    "a zip file of 600 MB": zip_bomb,
    "a workbook of 600 MB": workbook_bomb,
    "a workbook with a cell in its far corner": far_corner,
    "a workbook that repeats a text to 3 GB": repeated_text,
    "a Parquet file with too many rows": long_parquet,
}


def capped(path: Path) -> subprocess.CompletedProcess[str]:
    import resource

    return subprocess.run(
        [sys.executable, "-m", "careops.cli", "fit", "durations", str(path)],
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES)),
    )


@benchmark
def refusals() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        path = Path(folder, "log")
        for what, write in PAST_A_LIMIT.items():
            with path.open("wb") as file:
                write(file)
            seconds, run = timed(partial(capped, path))
            refused = run.returncode == 2 and "limit" in run.stderr
            yield Row(
                f"Refusing {what}, under a 2 GB cap",
                f"{seconds:.3g} s" + ("" if refused else f", exit {run.returncode}"),
                target="exit 2 in 5 s",
                met=refused and seconds <= 5,
            )
