"""Columns with no role of their own, such as an ASA grade, that may foretell a case's time."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import pandas as pd

from careops.data.errors import InputError
from careops.data.identifying import why_identifying
from careops.data.reading.headers import find_header
from careops.data.reading.table import Table
from careops.data.reading.values.moments import temporal_shares
from careops.data.surgery.columns import usual

_MOST_LABELS = 40
_MOST_COLUMNS = 12
_NEVER = ("case", "mean", "sd", "pinned_block", "due", "rooms", "days")


def shared_headers(logs: Sequence[Table], cases: Table) -> list[str]:
    """The spare columns that the list has too, which shows that they are known at booking."""
    each = [_shared(log, cases) for log in logs]
    return [name for name in (each[0] if each else []) if all(name in its for its in each)]


def _shared(log: Table, cases: Table) -> list[str]:
    found = []
    for header in log.headers:
        spare = (
            header not in log.reading.columns.values() and usual("procedure").rank(header) is None
        )
        theirs = find_header(header, cases.headers)
        if spare and theirs and theirs not in map(cases.reading.columns.get, _NEVER):
            consulted = set(log.reading.consulted)
            with suppress(InputError):
                values = detail(log, header)
                timed = max(temporal_shares(log.reading.sheet.columns[header])[:2]) > 0.5
                if values.dtype.kind == "f":
                    usable = not values.dropna().is_monotonic_increasing  # as a row number is
                else:
                    usable = 1 < values.nunique() <= _MOST_LABELS and not timed
                found += [header] * usable
            log.reading.consulted.intersection_update(consulted)
    return found[:_MOST_COLUMNS]


def detail(table: Table, header: str) -> pd.Series:
    """One column, as numbers or labels, unless it may name people."""
    values = table.column(header)
    if why := why_identifying(header, values):
        said = f"{table.name}: '{header}' may identify people, since {why}. Choose another column."
        raise InputError(said, kind="identifying", column=header)
    return values


def details(table: Table, headers: Iterable[str]) -> pd.DataFrame:
    """Those of these columns that a list has."""
    present: Sequence[str] = [header for header in headers if find_header(header, table.headers)]
    return pd.DataFrame({header: table.column(header) for header in present}, table.frame.index)
