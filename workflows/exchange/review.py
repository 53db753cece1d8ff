"""What did the program do in a period, as its funder wants to know?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from careops.data.exchange.visits import read_clients, read_visits
from careops.data.period import Day
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.evaluate.exchange.review import PEOPLE, THIS, ProgramReview, review_program

HIDDEN = "hidden"
MEASURES = dict(
    zip(
        PEOPLE,
        ("Visits", "Visits with no ID", "People", "New people", "New people who came back"),
        strict=True,
    )
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExchangeReview(Result, ProgramReview):
    """The funder's report. Its tables and JSON hide small counts too: see `hiding`.

    `named` is how many of the `items` were asked for by name.
    """

    named: int = 0

    def hiding(self, small_count: int) -> Self:
        return ProgramReview.hiding(self, small_count)

    def to_dict(self) -> dict[str, Any]:
        this = self._figures(self.totals.loc[THIS])
        period = self.periods[THIS]
        earlier = [
            {
                "period": name,
                "from": each.first,
                "to": each.last,
                **self._figures(self.totals.loc[name]),
            }
            for name, each in self.periods.items()
            if name != THIS
        ]
        splits = {
            name: [{"group": group, **self._figures(row)} for group, row in table.iterrows()]
            for name, table in self.splits.items()
        }
        head = {"from": period.first, "to": period.last, "small_count": self.small_count}
        return head | this | {"earlier": earlier, "by": splits}

    def tables(self) -> dict[str, pd.DataFrame]:
        headers = {name: f"{name.capitalize()}, {each}" for name, each in self.periods.items()}
        sheets = {
            "Totals": self.totals.T.rename(MEASURES).rename(columns=headers).rename_axis("Measure")
        }
        for name, table in self.splits.items():
            sheets[f"By {name}"] = table.rename(columns=MEASURES).rename_axis(name)
        return {
            name: sheet.convert_dtypes()
            .astype(object)
            .where(sheet.notna(), HIDDEN)
            .reset_index(allow_duplicates=True)
            for name, sheet in sheets.items()
        }

    def _figures(self, row: pd.Series) -> dict[str, Any]:
        counted = [
            {"item": n, "kind": kind, "quantity": _plain(row[n])} for n, kind in self.items.items()
        ]
        people = {key: _plain(row[key]) for key in PEOPLE if key in row}
        first = self.named or len(counted)
        return people | {"items": counted[:first], "other_counts": counted[first:]}


def review_exchange(
    visits: TableSource,
    *,
    clients: TableSource | None = None,
    items: Sequence[str] = (),
    by: Sequence[str] = (),
    from_date: Day = None,
    to_date: Day = None,
    read: ReadOptions | None = None,
) -> ExchangeReview:
    """Report on the days from `from_date` to `to_date`, beside the period before and last year's.

    Every counted or yes/no column is reported; `items` names any that careops does not recognise.
    `by` chooses among the columns of the survey `clients`.

    >>> visits = pd.DataFrame({"client": range(60), "date": "2025-03-03", "syringes": 10})
    >>> review_exchange(visits).to_dict()["new_clients"]
    60
    """
    survey = None if clients is None else read_clients(clients, read)
    log = read_visits(visits, read).matching(survey)
    readings = settle(read, log.every_row, survey)
    found = review_program(
        log, clients=survey, items=items, by=by, from_date=from_date, to_date=to_date
    )
    named = 1 if isinstance(items, str) else len({item.casefold() for item in items})
    return ExchangeReview(**vars(found), named=named, readings=readings)


def _plain(figure: float) -> float | None:
    return None if pd.isna(figure) else int(figure) if figure % 1 == 0 else float(figure)
