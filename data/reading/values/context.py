"""What the parser of one column knows about the rest of its table."""

from dataclasses import dataclass, field

from careops.data.arrays import Bools
from careops.data.errors import InputError
from careops.data.reading.options import ReadOptions
from careops.data.reading.sheet import Sheet, rows_text


@dataclass(frozen=True, eq=False, repr=False)
class Context:
    """`notes` collects, for the user, each choice that a parser had to make."""

    sheet: Sheet
    options: ReadOptions
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def fault(self, header: str, rows: Bools, problem: str, remedy: str) -> InputError:
        where = rows_text(self.sheet.rows[rows])
        return InputError(f"{self.sheet.name}, column '{header}', {where}: {problem}. {remedy}")

    def unreadable(self, header: str, read: Bools) -> Bools:
        """The rows that hold something, and yet were not read."""
        column = self.sheet.columns[header]
        return ~read & ~column.rows_of(column.valueless)

    def report(self, header: str, rows: Bools, problem: str) -> None:
        """Note a fault that costs no row."""
        if count := int(rows.sum()):
            where = rows_text(self.sheet.rows[rows])
            self.note(f"'{header}' is taken as unknown for {count:,}: {problem} ({where}).")
