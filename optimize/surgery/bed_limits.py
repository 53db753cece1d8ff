"""The beds that a list may fill, and how long each of its patients will stay."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_count, check_number
from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.data.reading.sheet import rows_text
from careops.data.surgery.worklist import Worklist
from careops.fitting.surgery.stays import staying_chances
from careops.optimize.surgery.search.beds import BedLimit

WARD, ICU = "the ward", "intensive care"
_COLUMNS = {WARD: "nights", ICU: "icu_nights"}
_LONGEST = 366  # nights between a plan's first day and its last that are told apart


@dataclass(frozen=True)
class BedLimits:
    """The most beds that a list's own patients may fill on a night, but for a small chance.

    Stays are the cases' `nights` and `icu_nights`, or else like those of the `history`. Both are
    counted from the day of the operation.

    >>> from careops.optimize import BlockProblem
    >>> cases = pd.DataFrame({"case": ["a", "b"], "mean": 60, "sd": 5, "icu_nights": 1})
    >>> blocks = pd.DataFrame({"block": ["A", "B"], "day": ["Mon", "Tue"], "minutes": 480})
    >>> len(BlockProblem(cases, blocks, beds=BedLimits(icu_beds=1)).solve().blocks)
    2
    """

    beds: int | None = None
    icu_beds: int | None = None
    bed_risk: float = 0.05
    icu_risk: float = 0.05
    history: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        for name in ("beds", "icu_beds"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), least=0, most=limits.CASES)
        for name in ("bed_risk", "icu_risk"):
            check_number(name, getattr(self, name), least=1e-6, most=0.5)

    def on(self, worklist: Worklist) -> tuple[BedLimit, ...]:
        nights = worklist.blocks["night"].to_numpy()
        asked = {WARD: ("beds", self.bed_risk), ICU: ("icu_beds", self.icu_risk)}
        found = []
        for unit, (name, risk) in asked.items():
            if (beds := getattr(self, name)) is None:
                continue
            size = min(int(nights.max()) + 1, _LONGEST)
            staying = staying_chances(worklist.cases, self.history, _COLUMNS[unit], size)
            if (unknown := np.isnan(staying).any(axis=1)).any():
                rows, header = worklist.cases["row"][unknown], _COLUMNS[unit].replace("_", " ")
                remedy = (
                    f"Give the list or the history a column '{header}'."
                    if unknown.all()
                    else f"Fill in {rows_text(rows.to_numpy())} of the list, with 0 for none."
                )
                raise InputError(
                    Parameter(name),
                    f" needs each case's nights in {unit}, which are missing for "
                    f"{unknown.sum():,} of the cases. {remedy}",
                    kind="missing-column",
                    column=_COLUMNS[unit],
                    rows=rows,
                )
            found.append(BedLimit(unit, int(beds), risk, np.pad(staying, ((0, 0), (0, 1))), nights))
        return tuple(found)
