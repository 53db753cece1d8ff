"""The cases to place, the blocks that can be opened, and the rules between them."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats, Ints
from careops.data.errors import listing
from careops.data.notes import Note
from careops.data.reading.table import Table
from careops.data.surgery.details import details

UNPLACED = -1
"""The block of a case that has none."""

WHOLE_DAY = 1_440
"""The most minutes that an option may be."""

NOT_DEFERRED = "for a case that was deferred by hand"
STILL_OPEN = "that is still open for planned cases"
_MOST_CALLED = 6


def cases_in_rows(rows: Collection[int]) -> str:
    """What a message calls some cases, since their identifiers may be patients'."""
    return f"the {'case in row' if len(rows) == 1 else 'cases in rows'} {listing(rows)}"


@dataclass(frozen=True, eq=False, repr=False)
class Worklist:
    """Checked tables, numbered from 0. Arrays have a row per case and a column per block.

    `cases` has case, row (in its file), procedure, title (the procedure in words), surgeon,
    surgeon_code, specialty, mean, sd, urgency, pinned, by_hand, booked_minutes, nights, icu_nights
    and due (the code of its last day). `blocks` has block, minutes, cost, risk, day, day_code,
    night (days since the first), start, room, suite (the same for blocks
    that follow one another in a room), specialty, surgeon and emergencies. What was not given is
    "", NaN or -1.
    """

    cases: pd.DataFrame
    blocks: pd.DataFrame
    rules: dict[str, Bools]  # each keyed by what it asks of a block: "of its specialty"
    limits: Floats  # minutes, by surgeon and day
    pairing_costs: Floats
    room_means: Floats
    room_sds: Floats
    correlation: Floats | None = None
    name: str = "The list of cases"
    table: Table | None = None  # of the cases, for the columns that have no role

    def described(self, covariates: Collection[str]) -> pd.DataFrame:
        """`cases`, with those of these other columns that the list has."""
        if self.table is None or not covariates:
            return self.cases
        more = details(self.table, [name for name in covariates if name not in self.cases])
        return self.cases.join(more.reset_index(drop=True))

    def late(self, blocks: Ints) -> Bools:
        """The cases that miss their due date: in these blocks, or after the plan if deferred."""
        days, due = self.blocks["day_code"].to_numpy(), self.cases["due"].to_numpy()
        return np.where(blocks == UNPLACED, due <= days.max(), due < days[blocks])

    @property
    def eligible(self) -> Bools:
        return np.all([np.ones_like(self.pairing_costs, bool), *self.rules.values()], axis=0)

    def called(self, cases: Collection[int]) -> str:
        """Some cases by procedure and row, for a note that may be saved."""
        its = self.cases.loc[list(cases)]
        if (its["title"] == "").any():
            return cases_in_rows(its["row"])
        return listing(its["title"] + " (row " + its["row"].astype(str) + ")", _MOST_CALLED)

    def identified(self, note: str) -> str:
        """A note with each case's identifier in the place of its row, for the user's own screen."""
        if Note(note).kind not in ("edited", "broken-rule", "missed-due-date"):
            return note
        names = dict(
            zip(self.cases["row"].astype(str), self.cases["case"].astype(str), strict=True)
        )

        def named(found: re.Match[str]) -> str:
            rows = found["titled"] or found["bare"]
            text = re.sub(r"\d+\b(?![\d,]* more)", lambda row: names.get(row[0], row[0]), rows)
            return f"({text})" if found["titled"] else text

        rows = r"\(row (?P<titled>\d+)\)|[Tt]he cases? in rows? (?P<bare>\d+(?:(?:, | and )\d+)*)"
        return Note(re.sub(rows, named, note), warning=Note(note).warning)

    def warning(
        self, cases: Collection[int], before: str, after: str, kind: str = "edited"
    ) -> Note:
        """A sentence about some cases, which `identified` can name."""
        text, rows = before + self.called(cases) + after, self.cases.loc[list(cases), "row"]
        text = re.sub(r"^the ", "The ", text)
        return Note(text, kind=kind, rows=rows, warning=True)

    def why_barred(self, case: int) -> str | None:
        """If no block may take this case, the rules that leave it none."""
        if NOT_DEFERRED in self.rules and not self.rules[NOT_DEFERRED][case].any():
            return "It was deferred by hand."
        asked, left = [], np.ones(len(self.blocks), bool)
        for rule, allows in self.rules.items():
            if not allows[case].any():
                return f"There is no block {rule}."
            if (left & ~allows[case]).any():
                asked.append(rule)
                left &= allows[case]
        return None if left.any() else f"There is no block {' and '.join(asked)}."


@dataclass(frozen=True, eq=False, repr=False)
class Placement:
    """Each case's block, and a number that sorts the cases of a block into their running order."""

    blocks: Ints
    order: Floats
    starts: Floats  # planned, in minutes after midnight; NaN if the plan has none
    kept_empty: tuple[int, ...] = ()  # blocks that are open for emergencies alone

    @property
    def opened(self) -> Ints:
        return np.union1d(self.blocks[self.blocks != UNPLACED], self.kept_empty).astype(int)

    def cases_in(self, block: int) -> Ints:
        cases = np.flatnonzero(self.blocks == block)
        return cases[np.argsort(self.order[cases], kind="stable")]
