"""The clinic's pages."""

from careops.dashboard.pages import Question

QUESTIONS = (
    Question(
        "clinic-review",
        "clinic.review",
        "How is the clinic doing?",
        "Slots filled, no-shows, waits and overtime, by provider, weekday, hour and type.",
    ),
    Question(
        "templates",
        "clinic.templates",
        "What should the week's templates be?",
        "Every provider's sessions at their own pace, and how many to book in each.",
    ),
    Question(
        "appointments",
        "clinic.page",
        "When should we book patients?",
        "A template for your booking system, and how it compares with today's.",
    ),
    Question(
        "reminders",
        "clinic.reminders",
        "Whom should we call today?",
        "The coming bookings that are likeliest to be missed.",
    ),
    Question(
        "running-late",
        "clinic.running_late",
        "We are running late: what now?",
        "Each remaining patient's wait, the finish, and whom to offer a later time.",
    ),
)
