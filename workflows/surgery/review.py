"""Where the theatres' time went."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Table, TableSource
from careops.data.result import Result
from careops.data.sheets import flat
from careops.data.surgery.columns import labels
from careops.data.surgery.room_days import StaffedHours, checked_date
from careops.data.surgery.slips import read_theatre_log
from careops.data.surgery.titles import procedure_titles
from careops.evaluate.surgery.review import TheatreReview


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurgeryReview(Result):
    """`day` is the one to draw, if one was asked for. `titles` name each row's procedure."""

    review: TheatreReview
    titles: pd.Series
    day: pd.Timestamp | None

    @property
    def timed_dates(self) -> list[pd.Timestamp]:
        """The days that can be drawn."""
        log = self.review.room_days
        return list(log.days.dropna(subset="first")["date"].unique()) if log else []

    def on(self, date: pd.Timestamp) -> pd.DataFrame:
        """The cases of one day, as booked and as they ran, with their rooms' hours."""
        if (log := self.review.room_days) is None or date not in self.timed_dates:
            remedy = " has no case with a room and clock times. Give a day that has."
            raise InputError(Parameter("day"), remedy, kind="bad-option")
        cases = log.cases[log.cases["date"] == date].dropna(subset="start")
        shown = cases.reindex(columns=["room", "start", "end", "scheduled", "booked_minutes"])
        hours = log.days.loc[cases["room_day"], ["opens", "closes"]].set_axis(cases.index)
        return shown.join(hours).assign(title=self.titles)

    def to_dict(self) -> dict[str, Any]:
        review = self.review
        return {
            "cases": review.cases,
            "room_days": len(review.room_days.days) if review.room_days else None,
            **{name: figure.mean for name, figure in review.figures.items()},
            "overlaps": review.overlaps,
            "idle_gaps": review.idle_gaps,
            "intervals": review.figures,
            "trends": review.trends,
            "groups": review.groups,
            "changes": review.changes,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        review = self.review
        whole = [{"figure": name, **vars(each)} for name, each in review.figures.items()]
        trends = [{"figure": name, **vars(each)} for name, each in review.trends.items()]
        sheets = {"Figures": pd.DataFrame(whole).dropna(subset="mean"), "Changes": review.changes}
        sheets |= {
            f"By {name}": its.rename(columns={"group": name}) for name, its in review.groups.items()
        }
        sheets["Change in a month"] = pd.DataFrame(trends)
        return {
            name: flat(sheet).round(4)
            for name, sheet in sheets.items()
            if len(sheet) or name == "Figures"
        }


def review_surgery(
    log: TableSource,
    *,
    blocks: TableSource | None = None,
    hours: str | None = None,
    from_date: str | None = None,
    to_date: str | None = None,
    day: str | None = None,
    read: ReadOptions | None = None,
    seed: int = 0,
) -> SurgeryReview:
    """Utilisation, late starts, turnovers, overruns, booking errors, and what would free time."""
    options = read or ReadOptions()
    staffed = StaffedHours.of(hours, blocks, options)
    table = _between(read_theatre_log(log, options), from_date, to_date)
    review = TheatreReview.of_rows(table.frame, staffed, seed)
    result = SurgeryReview(
        review=review,
        titles=procedure_titles(labels(table, "procedure"), [table]),
        day=None if day is None else checked_date("day", day),
        notes=review.notes,
        readings=settle(options, table, *filter(None, [staffed.table])),
    )
    if result.day is not None:
        result.on(result.day)
    return result


def _between(table: Table, from_date: str | None, to_date: str | None) -> Table:
    for name, given in (("from_date", from_date), ("to_date", to_date)):
        if given is None:
            continue
        date = checked_date(name, given)
        if not table.has("date"):
            raise InputError(Parameter(name), f" needs dates, and {table.name} has none.")
        dates = table.frame["date"].dt.normalize()
        if not (kept := dates >= date if name == "from_date" else dates <= date).any():
            span = f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"
            raise InputError(Parameter(name), f" leaves no case. Give a date from {span}.")
        table = table.without(~kept, "outside the dates asked for")
    return table
