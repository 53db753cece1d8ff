"""Tables of totals: how many days each row covers, and which."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats, Ints
from careops.data.notes import Note
from careops.data.reading.column import Column
from careops.data.reading.headers import words_of
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table
from careops.data.reading.values.written_dates import written_days

MONTH = 365.25 / 12
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ]?(0[1-9]|1[0-2])|(\d{4})[-/. ]([1-9])")
_SUM = (
    r"(?i)(?:.*\W)?(?:sub)?totals?\W*(?:all sites\W*)?|"
    r"all(?: sites| locations)?|overall|sum|combined"
)


def sum_rows(sites: np.ndarray) -> Bools:
    """The rows that add up the other sites, if there are others."""
    named = pd.Series(sites, dtype=object)
    sums = named.isin([each for each in named.dropna().unique() if re.fullmatch(_SUM, each)])
    return sums.to_numpy() & bool((named.notna() & ~sums).any())


def repeated(table: Table, items: list[str]) -> Iterator[Note]:
    """A warning for periods that are entered twice. `items` has any column that names the item."""
    keys, sheet = table.frame.filter(["day", "site"]), table.reading.sheet
    for header in items:
        keys = keys.assign(
            item=sheet.columns[header].codes[np.searchsorted(sheet.rows, keys.index)]
        )
    if len(rows := keys.index[keys.duplicated(keep=False)].to_numpy()):
        yield Note(
            f"A site has more than one total for the same period ({rows_text(rows)}), and they are "
            "added together. If one corrects another, remove the old one.",
            kind="repeated-totals",
            rows=rows,
            warning=True,
        )


def month_days(column: Column) -> Floats | None:
    """The first day of each month, if the cells are months such as "2025-03" or "Mar 2025"."""
    days = np.array([_month(text.strip()) for text in column.values.to_pylist()], float)
    return days[column.codes] if column.share(np.isfinite(days)) > 0.9 else None


def grain_of(rows: pd.DataFrame) -> float:
    """The usual days from one of a site's totals to the next."""
    site = rows["site"].fillna("") if "site" in rows else 0 * rows["day"]
    days = pd.DataFrame({"site": site, "day": rows["day"]}).drop_duplicates().sort_values("day")
    steps = days.groupby("site")["day"].diff().dropna()
    usual = float(steps.quantile(0.4, "nearest")) if len(steps) else 1.0
    if (months := round(usual / MONTH)) and abs(usual - months * MONTH) < 3 and (steps % 7).any():
        return months * MONTH
    return 7.0 * round(usual / 7) or 1.0


def last_days(days: Floats, grain: float, header: str, dated: bool) -> Floats:
    """A date opens its period, unless it is headed as an end or is the last day of a month."""
    closing = bool({"end", "ending", "ended", "to"} & set(words_of(header)))
    if not (dated and grain % 1):
        return days + (0 if closing else max(round(grain) - 1, 0))
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    closing |= bool(((days + 1).astype("datetime64[D]").astype("datetime64[M]") > months).all())
    after = months + (1 if closing else round(grain / MONTH))
    return after.astype("datetime64[D]").astype(float) - 1


def about(days: Ints, grain: float) -> Iterator[str]:
    if not grain:
        return
    span = {1: "a day", 7: "a week", MONTH: "a month"}.get(grain, f"{grain:.0f} days")
    yield f"It has no clients, so each row is taken as the total for {span}."
    periods = np.unique(np.rint((days.max() - days) / grain))
    if grain > 1 and (missing := int(periods.max()) + 1 - len(periods)):
        yield Note(
            f"Periods with no row at all: {missing:,}. They count as no use. If the records are "
            "missing, add them.",
            kind="missing-totals",
            warning=True,
        )


def _month(text: str) -> float:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month = filter(None, found.groups())
        return written_days(f"{year}-{month:0>2}-01")[0] if "1950" < year < "2100" else np.nan
    if re.fullmatch(r"[^\W\d]{3,}\W*(?:\d\d)?\d\d|\d\d?[-/.]\d{4}", text):
        return written_days(f"01/{text}")[0]
    return np.nan
