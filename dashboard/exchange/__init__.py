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
)
