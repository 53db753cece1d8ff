"""Tables of extra sessions: the kinds that are on sale, and those that are already settled."""

from typing import Any

from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource

_NAME = Role("name", "label", names("session|kind name?"), required=True)
SALE_ROLES = (
    _NAME,
    Role("patients", "number", names("patients|slots each?, patients|slots a|per session"), True),
    Role("most", "number", names("most|max|maximum, most|max a|per week"), required=True),
    Role("price", "number", names("price|cost each?, price|cost a|per session"), required=True),
)
PIN_ROLES = (
    Role("week", "number", required=True),
    _NAME,
    Role("count", "number", names("sessions"), required=True),
)


def read_sale(source: TableSource, read: ReadOptions | None) -> tuple[Table, list[Any]]:
    """The table, and its rows as the `extra` of a waiting file."""
    table = read_table(source, SALE_ROLES, read, what="table of sessions on sale")
    return table, table.frame.to_dict("records")


def read_pins(source: TableSource, read: ReadOptions | None) -> Table:
    table = read_table(source, PIN_ROLES, read, what="table of settled sessions")
    if (twice := table.frame.duplicated(["week", "name"], keep=False)).any():
        raise table.fault("week", twice, "one kind has two rows for this week", "Keep one.")
    return table
