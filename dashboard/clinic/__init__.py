"""The clinic's pages."""

from careops.dashboard.pages import Question

QUESTIONS = (
    Question(
        "appointments",
        "clinic.page",
        "When should we book patients?",
        "A template for your booking system, and how it compares with today's.",
    ),
)
