"""The exchange program's pages."""

from careops.dashboard.pages import Question

QUESTIONS = (
    Question(
        "returns",
        "exchange.returns",
        "Who has stopped coming?",
        "Clients who are overdue and probably still reachable, and how busy next quarter will be.",
    ),
    Question(
        "program",
        "exchange.program",
        "Where should the van go?",
        "Stops and sites, what outreach would add, and how much to stock.",
    ),
    Question(
        "supplies",
        "exchange.supplies",
        "What should we order?",
        "Each supply at each site, from a log or from totals, and an order from the stock in hand.",
    ),
    Question(
        "funder",
        "exchange.funder",
        "What do we tell the funder?",
        "Visits, people and supplies beside earlier periods, with small counts hidden.",
    ),
)
