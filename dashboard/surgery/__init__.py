"""The theatres' pages."""

from careops.dashboard.pages import Question

QUESTIONS = (
    Question(
        "surgery",
        "surgery.page",
        "Which case goes in which block?",
        "A theatre plan, with the real chance that each block overruns.",
    ),
)
