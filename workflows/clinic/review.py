"""How is the clinic doing?"""

from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from careops.data.clinic.cancelled import read_cancelled
from careops.data.clinic.history import survey_labels
from careops.data.exchange.visits import read_clients
from careops.data.log import read_log
from careops.data.period import Day
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Table, TableSource
from careops.data.result import Result
from careops.data.survey import is_filtered, matching_rows
from careops.evaluate.clinic.review import ClinicFigures, clinic_figures


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ClinicReview(Result, ClinicFigures):
    def hiding(self, small_count: int) -> Self:
        return ClinicFigures.hiding(self, small_count)

    def to_dict(self) -> dict[str, Any]:
        dates = {"from": self.period.first, "to": self.period.last}
        tables = {key: getattr(self, key) for key in ("trends", "groups", "roster", "templates")}
        return dates | {"appointments": self.appointments, **self.figures} | tables

    def tables(self) -> dict[str, pd.DataFrame]:
        """The roster is first, so that a CSV export goes straight to `templates`."""
        whole = [
            {"figure": key, "value": figure, "change_a_month": self.trends.get(key)}
            for key, figure in self.figures.items()
        ]
        sheets = {"Roster": self.roster, "Templates": self.templates} if len(self.roster) else {}
        sheets["Figures"] = pd.DataFrame(whole).dropna(axis=1)
        groups = self.groups.groupby("by", sort=False)
        return sheets | {f"By {name}": own.drop(columns="by") for name, own in groups}


def review_clinic(
    log: TableSource,
    *,
    by: str | None = None,
    clients: TableSource | None = None,
    from_date: Day = None,
    to_date: Day = None,
    read: ReadOptions | None = None,
) -> ClinicReview:
    """Slots filled, no-shows, waits and more, by provider, weekday, hour, type and month.

    `by` is one more column to group by, of the log or of `clients`. The roster and today's
    templates are inferred from the period's last weeks.
    """
    survey = None if clients is None else read_clients(clients, read)
    table = read_log(log, read, need=("date",))
    gone, table = read_cancelled(log, table), matching_rows(table, survey)
    if gone and survey and is_filtered(survey):
        gone = gone.without(~gone.frame["client"].isin(survey.frame["client"]), "not kept")
    labels = None
    if by is not None:
        parts = [_labels(by, table, survey)]
        if gone and len(gone):
            own = table.find(by) or not survey
            parts.append(
                gone.column(by)
                if own
                else gone.frame["client"].map(parts[0].groupby(table.frame["client"]).first())
            )
        labels = pd.concat([parts[0], *(each.map(_text, "ignore") for each in parts[1:])]).rename(
            by
        )
    dates: dict[str, Any] = {"from_date": from_date, "to_date": to_date}
    found = clinic_figures(table, gone and gone.frame, by=labels, **dates)
    return ClinicReview(**vars(found), readings=settle(read, table, survey))


def _labels(by: str, log: Table, survey: Table | None) -> pd.Series:
    return log.labels(by) if log.find(by) or not survey else survey_labels(by, log, survey)


def _text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:g}"
