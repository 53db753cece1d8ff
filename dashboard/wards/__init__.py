"""The wards' pages."""

from careops.dashboard.pages import Question

QUESTIONS = (
    Question(
        "beds",
        "wards.beds",
        "Will we have enough beds?",
        "The beds on each coming night, and what would free some.",
    ),
    Question(
        "nurses",
        "wards.nurses",
        "How many nurses should we employ?",
        "Core nurses for each ward, and the size of each float pool.",
    ),
)
