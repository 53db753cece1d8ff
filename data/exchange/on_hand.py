"""The table of stock in hand: a row for each batch of an item."""

from careops.data import limits
from careops.data.exchange.program import LARGEST
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource
from careops.data.reading.visit_roles import ITEM

ON_HAND_ROLES = (
    ITEM,
    Role("site", "label", names("site name, location")),
    Role(
        "on_hand",
        "number",
        names("stock? in|on hand, in stock, stock, quantity, count"),
        required=True,
    ),
    Role("on_order", "number", names("ordered, due in")),
    Role("pack", "number", names("pack|box|case size, units? per pack|box|case")),
    Role("lead_time", "number", names("lead days, lead time days, delivery days")),
    Role("expiry", "date", names("expiry|expiration date?, expires, use by, best before")),
)


def read_on_hand(source: TableSource | Table, options: ReadOptions | None = None) -> Table:
    if isinstance(source, Table):
        return source
    table = read_table(source, ON_HAND_ROLES, options, what="table of stock in hand")
    ranges = {"on_hand": (0, LARGEST), "on_order": (0, LARGEST), "pack": (1, LARGEST)}
    for role, (least, most) in (ranges | {"lead_time": (0, limits.FORECAST_DAYS)}).items():
        if (
            table.has(role)
            and (bad := (table.frame[role] < least) | (table.frame[role] > most)).any()
        ):
            raise table.fault(role, bad, "this is out of range", f"Give {least} to {most:,.0f}.")
    for role in filter(table.has, ("item", "site")):
        if (blank := table.frame[role].isna()).any():
            raise table.fault(role, blank, "the cell is blank", "Fill it in, or remove the row.")
    return table
