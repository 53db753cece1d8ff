"""A program's figures for a funder: one period beside two earlier ones, and split several ways."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from typing import Self

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Bools, Ints
from careops.data.checks import check_count
from careops.data.display import Displayable
from careops.data.errors import InputError, listing
from careops.data.exchange.items import Kind, counted_items, with_quantity
from careops.data.exchange.supplies import outlier_notes
from careops.data.exchange.visits import VisitLog, as_survey, as_visit_log
from careops.data.identifying import FEWEST_PEOPLE, why_identifying
from careops.data.labels import BLANK
from careops.data.notes import Note, Parameter
from careops.data.period import Day, Period
from careops.data.reading.headers import words_of
from careops.data.reading.table import Table
from careops.data.survey import survey_frame
from careops.evaluate.exchange.suppression import NOT_KNOWN, hidden_cells, hidden_totals

THIS, BEFORE, LAST_YEAR = "this period", "the period before", "a year earlier"
PEOPLE = ("visits", "anonymous", "clients", "new_clients", "came_back")
_WHOLES = {"anonymous": "visits", "new_clients": "clients", "came_back": "new_clients"}
_LATE_START = pd.Timedelta(days=7)  # a log may begin with a closed week
_SETTLING = 182  # days before first visits can be taken for new clients
_MOST_ANSWERS = 20
_AGES = {0: "under 25", 25: "25 to 34", 35: "35 to 44", 45: "45 to 54", 55: "55 and over"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ProgramReview(Displayable):
    """`totals` has a row for each of the `periods`, and `splits` a table for each way of splitting.

    Their columns are visits, anonymous, clients, new_clients, came_back and the `items`. A figure
    that is hidden, for being from 1 to `small_count` or for giving one away, is NaN.
    """

    periods: Mapping[str, Period]
    items: Mapping[str, Kind]
    counts: "_Counts"
    small_count: int = limits.SMALL_COUNT
    notes: tuple[str, ...] = ()

    def hiding(self, small_count: int) -> Self:
        """The same review, with another threshold. 0 hides nothing."""
        small_count = check_count("small_count", small_count, least=0, most=limits.ROWS)
        return self if small_count == self.small_count else replace(self, small_count=small_count)

    @property
    def summary(self) -> str:
        """Unlike other summaries it hides small counts, since it is made to be passed on."""
        document = import_module("careops.report.document").document_of(self, self.small_count)
        return f"{document.answer} {document.gain}".strip()

    @cached_property
    def totals(self) -> pd.DataFrame:
        totals = self.counts.totals
        return totals.mask(
            totals.apply(hidden_totals, axis=1, args=(self._wholes, self.small_count))
        )

    @cached_property
    def splits(self) -> dict[str, pd.DataFrame]:
        hidden = self.totals.loc[THIS].isna()
        return {
            name: table.mask(hidden_cells(table, hidden, self._wholes, self.small_count))
            for name, table in self.counts.splits.items()
        }

    @property
    def _wholes(self) -> dict[str, str]:
        return _WHOLES | {name: "visits" for name, kind in self.items.items() if kind == "yes"}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.periods[THIS]}>"


@dataclass(frozen=True, eq=False, repr=False)
class _Counts:
    """With nothing hidden."""

    totals: pd.DataFrame
    splits: dict[str, pd.DataFrame]


def review_program(
    visits: pd.DataFrame | VisitLog,
    *,
    clients: pd.DataFrame | Table | None = None,
    items: Sequence[str] = (),
    by: Sequence[str] = (),
    from_date: Day = None,
    to_date: Day = None,
) -> ProgramReview:
    """Count visits, people and every counted column, from `from_date` to `to_date` inclusive.

    `visits` has client, which may be blank, and date. `by` names the columns of the survey
    `clients` to split by: by default, all that have a few answers.

    >>> visits = pd.DataFrame({"client": range(60), "date": "2025-03-03", "syringes": 10})
    >>> review_program(visits).totals.loc["this period", ["clients", "syringes"]].tolist()
    [60.0, 600.0]
    """
    log, survey = as_visit_log(visits), as_survey(clients)
    if log.origin is None:
        said = f"{log.every_row.name} has day numbers, and a report needs dates. Name them with "
        raise InputError(said, Parameter("columns", {"date": "HEADER"}), ".")
    counted = counted_items(log, items)
    names = {name: f"{name} (item)" if name in PEOPLE else name for name in counted.kinds}
    rows, notes = _Rows(log, counted.amounts.rename(columns=names)), list(counted.notes)
    for name, kind in counted.kinds.items():
        notes += outlier_notes(with_quantity(log, counted.amounts[name])) if kind != "yes" else []
    whole = Period.of(log.dates(np.unique(rows.day)))
    periods = {THIS: Period.of(log.dates(np.unique(rows.day)), from_date, to_date)}
    if periods[THIS].last - _LATE_START <= whole.last:  # part of a period compares with nothing
        earlier = _earlier(periods[THIS])
        periods |= {k: p for k, p in earlier if p.first + _LATE_START >= whole.first}
    notes += _doubts(periods, whole, from_date is not None)
    totals = [
        rows.count(each, np.zeros(len(rows.day), np.int64), [k]) for k, each in periods.items()
    ]
    splits = {
        name: rows.count(periods[THIS], *groups).drop(columns="anonymous")
        for name, groups in _groupings(log, rows, survey, by, notes)
    }
    return ProgramReview(
        periods=periods,
        items={names[name]: kind for name, kind in counted.kinds.items()},
        counts=_Counts(pd.concat(totals), {n: t[t.any(axis=1)] for n, t in splits.items()}),
        notes=tuple(notes),
    )


class _Rows:
    """A client's rows on one day are one visit, counted where its first row is."""

    def __init__(self, log: VisitLog, amounts: pd.DataFrame) -> None:
        frame, self.origin, self.amounts = log.every_row.frame, log.origin, amounts
        self.client, self.names = pd.factorize(frame["client"])
        self.day, self.named = frame["day"].to_numpy(np.int64), self.client >= 0
        repeated = pd.Index(self.client * (self.day.max() + 1) + self.day).duplicated()
        self.visit = ~(repeated & self.named)
        days = pd.Series(self.day).groupby(self.client)
        self.first = self.visit & self.named & (self.day == days.transform("min").to_numpy())
        later = pd.Series(np.where(self.visit & ~self.first, self.day, np.inf))
        self.second_day = later.groupby(self.client).transform("min").to_numpy()

    def count(self, period: Period, group: Ints, labels: Sequence[str]) -> pd.DataFrame:
        first, last = ((day - self.origin).days for day in (period.first, period.last))
        inside: Bools = (self.day >= first) & (self.day <= last)
        own, size = group[inside], len(labels)
        flags = self.visit, ~self.named, self.first, self.first & (self.second_day <= last)
        visits, anonymous, new, back = (np.bincount(own, each[inside], size) for each in flags)
        pairs = pd.unique((self.client * size + group)[inside & self.named])
        people = [visits, anonymous, np.bincount(pairs % size, minlength=size), new, back]
        sums = {
            n: np.bincount(own, v.fillna(0)[inside], size).round(6) for n, v in self.amounts.items()
        }
        return pd.DataFrame(
            dict(zip(PEOPLE, people, strict=True)) | sums, list(labels), dtype=float
        )


def _earlier(period: Period) -> Iterator[tuple[str, Period]]:
    """Whole months are set beside whole months. A period that overlaps this one is left out."""
    day, year = pd.Timedelta(days=1), pd.DateOffset(years=1)
    after = period.last + day
    if period.first.day == after.day == 1:
        months = 12 * (after.year - period.first.year) + after.month - period.first.month
        before = Period(period.first - pd.DateOffset(months=months), period.first - day)
    else:
        before = Period(period.first - (after - period.first), period.first - day)
    yield BEFORE, before
    if (last_year := Period(period.first - year, after - year - day)).last < period.first:
        # Two periods a day or two apart would give that day's few visits away by subtraction.
        yield LAST_YEAR, before if abs((last_year.first - before.first).days) < 7 else last_year


def _doubts(periods: Mapping[str, Period], whole: Period, chosen: bool) -> Iterator[str]:
    this = periods[THIS]
    if not chosen:
        yield Note(
            "The report starts with the log. For a quarter, give ", Parameter("from_date"), "."
        )
    elif this.last - _LATE_START > whole.last:
        yield Note(
            "To compare with earlier periods, give ",
            Parameter("to_date", f"{whole.last:%Y-%m-%d}"),
            ", where the log ends.",
        )
    elif lacking := [name for name in (BEFORE, LAST_YEAR) if name not in periods]:
        yield f"The log does not cover, apart from this period, {' or '.join(lacking)}."
    if this.last - _LATE_START > whole.last or this.first + _LATE_START < whole.first:
        yield Note(
            f"The log runs from {whole}, so it covers only part of the period.", warning=True
        )
    if early := [name for name, p in periods.items() if (p.first - whole.first).days < _SETTLING]:
        yield Note(
            f"The log begins on {whole.first:%Y-%m-%d}. If the program is older, some who count as "
            f"new in {' and '.join(early)} are old clients.",
            kind="short-log",
            warning=THIS in early,
        )


def _groupings(
    log: VisitLog, rows: _Rows, survey: Table | None, by: Sequence[str], notes: list[str]
) -> Iterator[tuple[str, tuple[Ints, list[str]]]]:
    if log.every_row.has("site"):
        sites = log.every_row.frame["site"].fillna(BLANK)
        if sites.nunique() > limits.SITES or why_identifying(
            "site", sites, pd.Series(rows.client, sites.index)
        ):
            notes.append(Note("The log's sites are too many to report on.", warning=True))
        else:
            yield "site", _numbered(sites)
    days = log.dates(np.arange(rows.day.max() + 1))
    month, labels = _numbered(days.dt.strftime("%Y-%m"))
    yield "month", (month[rows.day], labels)
    if by and survey is None:
        raise InputError(
            Parameter("by"), " names a survey's columns. Give ", Parameter("clients"), "."
        )
    if survey is None or not len(rows.names):
        return
    asked = [survey.find(name) or name for name in ([by] if isinstance(by, str) else by)]
    skipped = {survey.find(name) for name in ("client", *survey.options.where)}
    passed_over = []
    for header in asked or [each for each in survey.headers if each not in skipped]:
        try:
            answers = survey_frame([header], survey, pd.Series(rows.names))[0]
            labels_of = _answers(header, answers[header])
        except InputError as error:
            if (
                asked
                or error.note.column == survey.find("client")
                or "none of the log" in str(error)
            ):
                raise
            labels_of = None
        if labels_of is None and asked:
            said = f": '{header}' has too many answers, or may identify people. Choose another."
            raise InputError(Parameter("by"), said, kind="identifying")
        if labels_of is None:
            passed_over.append(f"'{header}'")
            continue
        codes, labels = _numbered(pd.concat([labels_of, pd.Series([NOT_KNOWN])]))
        yield header + " (survey)" * (header in ("site", "month")), (codes[rows.client], labels)
    if passed_over:
        notes.append(f"The report is not split by {listing(passed_over)}: too many answers.")


def _answers(header: str, answers: pd.Series) -> pd.Series | None:
    """A label for each client. An answer that only one or two gave is not quoted."""
    if pd.api.types.is_numeric_dtype(answers) and "age" in words_of(header):
        answers = pd.cut(answers, [*_AGES, 120], right=False, labels=list(_AGES.values()))
    answers = answers.astype(object)
    labels = answers.map({a: str(a).removesuffix(".0") for a in answers.dropna().unique()})
    counts = labels.value_counts()
    named = counts.index[counts >= FEWEST_PEOPLE]
    if not 0 < len(named) <= _MOST_ANSWERS or why_identifying(header, labels):
        return None
    return labels.mask(labels.notna() & ~labels.isin(named), "(other answers)").fillna(NOT_KNOWN)


def _numbered(labels: pd.Series) -> tuple[Ints, list[str]]:
    """In order, with brackets last."""
    codes, names = pd.factorize(labels)
    order = sorted(
        names, key=lambda name: (name.startswith("("), not name.startswith("under"), name)
    )
    return pd.Index(order).get_indexer(names)[codes].astype(np.int64), order
