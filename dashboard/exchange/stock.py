"""How much to stock, at the sites of the page's plan."""

from typing import Any

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer
from careops.dashboard.exchange.further import show_further
from careops.dashboard.frame import Frame
from careops.optimize.exchange.stock import STOCK_METHODS

_KEYS = ("period", "risk", "method", "recent", "per_visit", "keep_large", "end")


def stock_tab(frame: Frame, log: dict[str, Any], plan: list[dict[Any, Any]] | None) -> Answer:
    state = frame.state
    with fields.row():
        fields.number(state, "period", "Days between deliveries", 7, (1, 365))
        fields.percent(state, "risk", "Chance of running out that you accept", 0.05, (0.1, 50))
        methods = {name: method.label for name, method in STOCK_METHODS.items()}
        help = "How the margin above average use is set. The table below tests each way."
        fields.choice(state, "method", "Set the margin by", methods, "calibrated", help)
        fields.number(state, "recent", "Deliveries to look back over", 26, (4, 520))
        label = "Supplies for each visit"
        fields.number(state, "per_visit", label, None, (1, 10_000), hint="As in the log")
    fields.tick(state, "keep_large", "Believe quantities far above all the others", False)
    run = state.run("stock", *_KEYS, visits=log["visits"], read=log["read"], plan=plan)
    found = answer(state, "stock", run, "Working out the stock", "Work out the stock")
    show_further(frame, found, "Stock")
    return found
