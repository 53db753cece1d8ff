"""Admissions that are already planned, such as a theatre plan's; and the beds that wards have."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.errors import suggestion
from careops.data.labels import find_label
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table, TableSource
from careops.data.surgery.calendar import read_days
from careops.data.wards.admissions import WARD

PLANNED_ROLES = (
    Role("day", "label", names("day, admission|surgery|operation? date, admitted")),
    WARD,
    Role("specialty", "label", names("specialty|speciality|service")),
    Role("nights", "number", names("expected|ward? nights|stay|los")),
)
BED_ROLES = (
    Role("ward", "label", WARD.names, required=True),
    Role("beds", "number", names("staffed|open? beds, capacity"), required=True),
)


def read_planned(
    source: TableSource, options: ReadOptions | None, end: int, levels: Mapping[str, float]
) -> tuple[pd.DataFrame, Table]:
    """`ahead` in days from `end`, `ward` and `nights`. `levels` are planned admissions a day."""
    table = read_table(source, PLANNED_ROLES, options, what="plan")
    if not table.has("day"):
        remedy = Note("Name its dates with ", Parameter("columns", {"day": "HEADER"}), ".")
        raise table.fault("day", np.ones(len(table)), "the plan has no days", remedy)
    table = table.without(table.frame["day"].isna(), "no day, so taken as deferred")
    days = read_days(table, "day")
    ahead = (days["date"] - end).fillna(
        (days["weekday"] - (end + 4)) % 7 + 1
    )  # 1970 began on a Thursday
    if ahead.isna().any():
        raise table.fault(
            "day", ahead.isna(), "this is no date or weekday", "Write it like 2025-03-31."
        )
    table = table.without(ahead < 1, "not after the log's last day")
    far = ahead[table.frame.index] > limits.BED_NIGHTS
    table = table.without(far, f"over {limits.BED_NIGHTS} nights ahead")
    frame = table.frame.reindex(columns=["ward", "specialty", "nights"]).assign(ahead=ahead)
    if (frame["nights"] < 0).any():
        raise table.fault("nights", frame["nights"] < 0, "this is negative", "Correct it.")
    known, usual = {ward: ward for ward in levels}, max(levels, key=levels.__getitem__)
    wards = frame["ward"].map(lambda name: find_label(name, known), "ignore")
    if len(levels) > 1:
        _check_wards(table, frame["ward"].notna() & wards.isna(), levels)
    wards = wards.astype(object).combine_first(
        frame["specialty"].map(lambda name: find_label(name, known))
    )
    notes = _doubts(frame, wards.isna().sum() * (len(levels) > 1), usual, levels[usual])
    planned = frame[["ahead", "nights"]].assign(ward=wards.where(wards.notna(), usual))
    return planned.astype({"ahead": int, "nights": float}), table.noting(*notes)


def read_beds(
    source: TableSource, options: ReadOptions | None, wards: Mapping[str, object]
) -> tuple[dict[str, int], Table]:
    table = read_table(source, BED_ROLES, options, what="list of wards")
    found = table.frame["ward"].map(lambda name: find_label(name, {ward: ward for ward in wards}))
    _check_wards(table, found.isna(), wards)
    if found.duplicated().any():
        raise table.fault("ward", found.duplicated(), "the ward is listed twice", "Keep one row.")
    beds = table.frame["beds"]
    if (bad := ~beds.between(1, 100_000) | (beds % 1 > 0)).any():
        raise table.fault(
            "beds", bad, "this is no number of beds", "Give a whole number from 1 up."
        )
    return dict(zip(found, map(int, beds), strict=True)), table


def _check_wards(table: Table, unknown: pd.Series, wards: Mapping[str, object]) -> None:
    if unknown.any():
        offer = suggestion(table.frame["ward"][unknown].iloc[0], wards)
        raise table.fault("ward", unknown, "the log of admissions has no such ward", offer)


def _doubts(frame: pd.DataFrame, homeless: int, usual: str, level: float) -> Iterator[Note]:
    if frame.empty:
        yield Note(
            "None of its cases is after the log's last day, so it changes nothing.", warning=True
        )
        return
    if len(rows := frame.index[frame["nights"] > 90].to_numpy()):
        yield Note(f"Check {rows_text(rows)}: the stay is over 90 nights.", rows=rows, warning=True)
    if homeless:
        said = f"{homeless:,} of its cases name no ward, so they were put in {usual}."
        yield Note(said, " Add a column 'ward' to place them.", warning=True)
    if unknown := frame["nights"].isna().sum():
        said = f"{unknown:,} of its cases give no nights, so each stays as planned patients do."
        yield Note(said, " Add a column 'nights', with 0 for a day case.", warning=True)
    if not level:
        yield Note(
            "The log does not mark planned admissions, so these cases come on top of all the usual "
            "ones, and may be counted twice.",
            warning=True,
        )
