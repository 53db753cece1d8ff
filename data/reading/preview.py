"""A first look at a table, for choosing its sheet and columns before it is read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from careops.data.reading.files.layout import Wanted
from careops.data.reading.files.opening import open_sheet
from careops.data.reading.files.workbook import SheetChoiceError
from careops.data.reading.log_columns import log_columns
from careops.data.reading.log_roles import LOG_ROLES
from careops.data.reading.options import ReadOptions
from careops.data.reading.roles import Role, assign, lacking
from careops.data.reading.table import TableSource
from careops.data.reading.visit_roles import (
    GAP_ROLES,
    RETURNS_ROLES,
    SURVEY_ROLES,
    VISIT_ROLES,
    gap_columns,
    holds_gaps,
    visit_columns,
)

TableKind = Literal["log", "visits", "gaps", "returns", "clients"]
_ROLES = {
    "log": LOG_ROLES,
    "visits": VISIT_ROLES,
    "gaps": GAP_ROLES,
    "returns": RETURNS_ROLES,
    "clients": SURVEY_ROLES,
}


@dataclass(frozen=True, eq=False, repr=False)
class Preview:
    """`first_rows` holds cells as text. It may identify people, so it is only for the screen."""

    name: str
    sheets: tuple[str, ...]  # none, unless it is a workbook
    sheet: str | None
    first_rows: pd.DataFrame
    rows: int
    roles: tuple[Role, ...]
    columns: dict[str, str]

    @property
    def headers(self) -> tuple[str, ...]:
        return tuple(self.first_rows.columns)

    @property
    def missing(self) -> tuple[str, ...]:
        """The required roles that have no column yet."""
        return tuple(lacking(self.roles, self.columns))


def preview(
    source: TableSource,
    kind: TableKind | Sequence[Role],
    options: ReadOptions | None = None,
    *,
    rows: int = 10,
) -> Preview:
    """What a reader would find, even if a role is missing or several sheets would do.

    `kind` names one of the tables of records ("returns" is visits or gaps), or gives the roles.
    """
    options = options or ReadOptions()
    roles = _ROLES[kind] if isinstance(kind, str) else tuple(kind)
    try:
        sheet = open_sheet(source, Wanted("table", roles, options))
    except SheetChoiceError as choice:
        sheet = open_sheet(source, Wanted("table", roles, options.replace(sheet=choice.titles[0])))
    if kind == "returns":
        kind = "gaps" if sheet.headers and holds_gaps(sheet, options) else "visits"
        roles = _ROLES[kind]
    finders = {"log": log_columns, "visits": visit_columns, "gaps": gap_columns}
    if isinstance(kind, str) and kind in finders and len(sheet.rows):
        columns = finders[kind](sheet, options)
    else:
        columns = assign(roles, sheet.headers, options.columns)
    top = sheet.take(np.arange(len(sheet.rows)) < rows)
    cells = {header: column.cells() for header, column in top.columns.items()}
    first_rows = pd.DataFrame(cells, pd.Index(top.rows, name="row"))
    return Preview(
        sheet.name, sheet.titles, sheet.title, first_rows, len(sheet.rows), roles, columns
    )
