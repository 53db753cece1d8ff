"""Checks and look-ups that the surgery tables share."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.reading.log_roles import LOG_ROLES
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table

MOST_MINUTES = 100_000
MOST_COST = 1e9

CASE = Role(
    "case",
    "id",
    names("""case id, case number, case ref, case no, surgery id, operation id, booking id,
    encounter id, encounter, waiting list id, pathway id, episode id, id, patient id, patient, mrn,
    patient number, hospital number, nhs number"""),
    required=True,
)
BLOCK = Role(
    "block", "id", names("block id|name|number|code, session id|name|code?, list id|name?")
)
MEAN = Role(
    "mean",
    "minutes",
    names("""mean duration, mean time, average, avg, average duration, expected, expected duration,
    estimated duration, estimate, duration, minutes,
    expected|estimated|est|predicted length|duration|minutes|mins"""),
)
SD = Role(
    "sd",
    "minutes",
    names("std, stdev, std|st dev, stddev, standard deviation, sd duration|time, sigma"),
)


def usual(name: str) -> Role:
    """Procedure, surgeon, specialty or room, under the headers that a log has them."""
    return next(role for role in LOG_ROLES if role.name == name)


def labels(table: Table, role: str) -> pd.Series:
    """A column of labels, with "" for a blank or if the table has no such column."""
    return table.frame[role].fillna("") if table.has(role) else pd.Series("", table.frame.index)


def figures(table: Table, role: str, least: float, most: float) -> Floats:
    """A column of numbers within bounds, with NaN for a blank or if there is no such column."""
    if not table.has(role):
        return np.full(len(table), np.nan)
    values = table.frame[role].to_numpy(float)
    if (outside := (values < least) | (values > most)).any():
        remedy = f"Give a number from {least:,g} to {most:,.12g}."
        raise table.fault(role, outside, "this is out of range", remedy)
    return values


def check_size(table: Table, most: int, what: str) -> None:
    if len(table) > most:
        raise InputError(
            f"{table.name} has {len(table):,} {what}, and the limit is {most:,}. Plan a shorter "
            "period, or one specialty at a time."
        )


def check_unique(table: Table, role: str) -> None:
    if (twice := table.frame[role].duplicated(keep=False)).any():
        raise table.fault(
            role, twice, f"the same {role} is listed more than once", f"Give each {role} one row."
        )


def positions(wanted: Iterable[object], known: Iterable[object]) -> Ints:
    """Where each is among the known identifiers, whatever its case or spacing; else -1."""
    exact = {str(name): at for at, name in enumerate(known)}
    loose = {_loose(name): at for name, at in exact.items()}
    found = [
        exact.get(name, loose.get(_loose(name), -1)) if name else -1 for name in map(str, wanted)
    ]
    return np.array(found, np.int64)


def _loose(name: object) -> str:
    key = label_key(name)
    return key.lstrip("0") if key.isdigit() else key  # a spreadsheet drops leading zeros
