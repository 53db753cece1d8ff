"""The theatres' pages."""

from careops.dashboard.pages import Question

QUESTIONS = (
    Question(
        "theatre-review",
        "surgery.review",
        "Where does theatre time go?",
        "Late starts, turnovers and early finishes, and the changes that would free most time.",
    ),
    Question(
        "booking-times",
        "surgery.estimate",
        "How long should each case be booked for?",
        "A time and a likely range for each case, and the procedures that are booked worst.",
    ),
    Question(
        "surgery",
        "surgery.page",
        "Which case goes in which block?",
        "A theatre plan, with the real chance that each block overruns.",
    ),
    Question(
        "theatre-backtest",
        "surgery.backtest",
        "Would planning have beaten what we did?",
        "Past weeks planned again, and played with the cases' real times.",
    ),
    Question(
        "timetable",
        "surgery.timetable",
        "Who should get which block?",
        "Blocks to gain or lose by specialty, and the weekdays that level the ward's beds.",
    ),
)
