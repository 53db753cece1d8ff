"""What the parser of one column knows about the rest of its table."""

from dataclasses import dataclass, field
from typing import Any

from careops.data.arrays import Bools
from careops.data.errors import InputError
from careops.data.notes import Note
from careops.data.reading.options import ReadOptions
from careops.data.reading.sheet import Sheet, fault_in, rows_text

MANY_FAULTS = 0.2  # a share of rows


@dataclass(frozen=True, eq=False, repr=False)
class Context:
    """`notes` collects, for the user, each choice that a parser had to make."""

    sheet: Sheet
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    applied: set[str] = field(default_factory=set)  # the options that made a difference

    def note(self, *parts: object, **about: Any) -> None:
        if (note := Note(*parts, **about)) not in self.notes:
            self.notes.append(note)

    def fault(self, header: str, rows: Bools, problem: str, remedy: str) -> InputError:
        return fault_in(self.sheet.name, header, self.sheet.rows[rows], problem, remedy)

    def unreadable(self, header: str, read: Bools) -> Bools:
        """The rows that hold something, and yet were not read."""
        column = self.sheet.columns[header]
        return ~read & ~column.rows_of(column.valueless)

    def report(self, header: str, rows: Bools, problem: str) -> None:
        """Note a fault that costs no row."""
        if count := int(rows.sum()):
            where = rows_text(self.sheet.rows[rows])
            self.note(
                f"'{header}' is taken as unknown for {count:,}: {problem} ({where}).",
                kind="unknown-value",
                column=header,
                rows=self.sheet.rows[rows],
                warning=count > MANY_FAULTS * len(rows),
            )
