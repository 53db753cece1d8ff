"""The waiting lists' pages."""

from careops.dashboard.pages import Question

QUESTIONS = (
    Question(
        "waiting",
        "waiting.outlook",
        "When will the backlog clear?",
        "The list week by week, and the capacity that meets its target.",
    ),
    Question(
        "recovery",
        "waiting.recovery",
        "Which extra sessions should we buy?",
        "The cheapest recovery plan, when a surge or a strike may come.",
    ),
    Question(
        "waiting-backtest",
        "waiting.backtest",
        "Can we trust the forecast?",
        "Forecasts from earlier dates of your own list, against what happened.",
    ),
)
