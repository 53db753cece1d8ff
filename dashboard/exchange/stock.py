"""The boxes that say how stock is to be set."""

from typing import Any

from careops.dashboard import fields
from careops.dashboard.exchange.visits import ask_items
from careops.dashboard.state import PageState
from careops.optimize.exchange.stock import STOCK_METHODS
from careops.workflows.runs import Run

_KEYS = ("period", "risk", "method", "recent", "per_visit", "keep_large", "end")


def ask_stock(state: PageState, log: dict[str, Any], spare: list[str], **more: Any) -> Run:
    """`log` has the options that name the records, and `spare` their columns that may be items."""
    items = ask_items(state, spare) if spare else []
    with fields.row():
        fields.number(state, "period", "Days between deliveries", 7, (1, 365))
        fields.percent(state, "risk", "Chance of running out that you accept", 0.05, (0.1, 50))
        methods = {name: method.label for name, method in STOCK_METHODS.items()}
        help = "How the margin above average use is set. The results test each way."
        fields.choice(state, "method", "Set the margin by", methods, "calibrated", help)
        fields.number(state, "recent", "Deliveries to look back over", 26, (4, 520))
        label = "Supplies for each visit"
        fields.number(state, "per_visit", label, None, (1, 10_000), hint="As in the log")
    fields.tick(state, "keep_large", "Believe quantities far above all the others", False)
    records = {key: log.get(key) for key in ("visits", "read")}
    return state.run("stock", *_KEYS, **records, items=items, **more)
