"""The jobs that make a clinic's schedules and test them."""

from functools import partial

from careops.workflows.jobs.declaration import Job, Option, count, file, switch

_method = partial(Option, panel="Method")
_target = partial(Option, panel="Target")
_RISK = "Placing patients by their own risk"
_METHODS = "robust, sample, mean-range, mean-variance, covariance, equal, bailey-welch or dome."

_CLINIC = file("clinic", "The clinic file, in TOML.", "CLINIC")
_RECORDS = [
    file("history", "Past appointments. Repeat it for a second log.", "LOG", repeatable=True),
    file("model", "A saved model of durations or no-shows. Repeat for both.", repeatable=True),
]
_CURRENT = file("current", "Today's template, to compare with.")
_METHOD = _method("method", "text", "M", _METHODS, default="robust")
_CAUTION = [
    _method(
        "caution", "number", "W|auto",
        "The weight on the worst case, from 0 to 1; 0.1 by default.", words=["auto"],
    ),
    _method(
        "max_no_show_run", "number", "N|any|auto",
        "The most no-shows in a row to plan for.", words=["any", "auto"], default="any",
    ),
    _method(
        "gamma", "numbers", "G1,G2", "How wrong the means and covariance may be; 0,1 by default."
    ),
]  # fmt: skip
_BAD_DAYS = [
    _method("cvar", "number", "LEVEL", "Plan for the worst days: 0.9 is the worst tenth."),
    _method(
        "overtime_cvar", "numbers", "LEVEL,MINUTES", "Limit the mean overtime of the worst days."
    ),
    _method("overtime_risk", "number", "P", "The largest share of days that may end late."),
]
_TARGET = [
    _target("on_time", "number", "SHARE", "Of days that finish on time: 0.8 is four in five."),
    _target("most_wait", "number", "MINUTES", "The longest average wait."),
    _target("most_overtime", "number", "MINUTES", "The most average overtime."),
]
_TESTS = "Of later, longer-visits, more-shows and correlated; all by default."
_EXAMPLE = {"clinic": "clinic/clinic.toml", "history": "clinic/appointments.csv"}
_TODAY = _EXAMPLE | {"current": "clinic/current.csv"}

_WEEK = "clinic/week-log.csv"
_LOG = file("history", "Past appointments.", "LOG", required=True)
_CLIENTS = file(
    "clients", "A table of clients, with more columns; --where on it leaves clients out."
)

JOBS = [
    Job(
        "review clinic",
        "How the clinic is doing, by provider, weekday, hour and type; and its roster.",
        workflow="careops.workflows.clinic.review:review_clinic",
        report="careops.report.clinic.review",
        argument=file("log", "Past appointments.", "LOG"),
        options=[
            Option("from_date", "text", "DATE", "The first day to review."),
            Option("to_date", "text", "DATE", "The last day to review."),
            Option("by", "text", "HEADER", "One more column to group by."),
            _CLIENTS,
        ],
        example={"log": _WEEK},
    ),
    Job(
        "templates",
        "A template for every provider's sessions, beside today's on later weeks.",
        workflow="careops.workflows.clinic.templates:templates",
        report="careops.report.clinic.templates",
        argument=file("roster", "Each session's provider, day, length and patients.", "ROSTER"),
        options=[
            _LOG,
            file("clinic", "A clinic file, for its costs, booking rules and breaks."),
            file("current", "Today's templates; by default, the usual times in the log."),
            count("rooms", "The rooms that all providers share."),
            *_TARGET,
            _METHOD,
        ],
        example={"roster": "clinic/roster.csv", "history": _WEEK},
    ),
    Job(
        "remind",
        "Whom to call: coming bookings, with the likeliest to be missed first.",
        workflow="careops.workflows.clinic.reminders:remind",
        report="careops.report.clinic.reminders",
        argument=file("bookings", "Coming bookings, each with its client and date.", "BOOKINGS"),
        options=[
            _LOG,
            count("calls", "How many calls can be made; by default, all are listed."),
            Option("covariates", "names", "A,B", "More columns that predict risk."),
            Option("contact", "names", "A,B", "Columns to copy to the list, such as a phone."),
            _CLIENTS,
            Option("today", "text", "DATE", "The day of the calls; else the first booking's."),
            count("notice", "Days between a call and its appointment.", default=1),
            Option("effect", "number", "SHARE", "Of no-shows that a call prevents, if you know."),
        ],
        example={"bookings": "clinic/coming.csv", "history": _WEEK, "calls": 15},
    ),
    Job(
        "running-late",
        "The rest of today's waits and finish, and whom to offer a later time.",
        workflow="careops.workflows.clinic.running_late:running_late",
        report="careops.report.clinic.running_late",
        argument=file("day", "Today's appointments, each with its time and status.", "LIST"),
        options=[
            Option("now", "text", "TIME", "The time now, such as 10:20.", required=True),
            *_RECORDS,
            file("clinic", "A clinic file, for its breaks and typed figures."),
            Option("most_wait", "number", "MINUTES", "Offer a later time past this.", default=20),
            Option("notice", "number", "MINUTES", "The least warning that is of use.", default=20),
        ],
        example={"day": "clinic/today.csv", "now": "15:00", "history": _WEEK},
    ),
    Job(
        "replay",
        "Run a log's days through the simulator, and compare its waits with the recorded ones.",
        workflow="careops.workflows.clinic.replay:replay",
        report="careops.report.clinic.replay",
        argument=file("log", "Past appointments, with their times.", "LOG"),
        options=[file("clinic", "A clinic file, for its breaks and providers.")],
        example={"log": "clinic/appointments.csv"},
    ),
    Job(
        "schedule",
        "Appointment times for a session, beside today's template and the simple rules.",
        workflow="careops.workflows.clinic.schedule:schedule",
        report="careops.report.clinic.schedule",
        argument=_CLINIC,
        options=[
            *_RECORDS,
            _CURRENT,
            file("times", "A plan to take as it stands, in place of searching for one."),
            file("pins", "Times set by hand: each row's time, and its type and old time (was)."),
            *_TARGET,
            switch("by_weekday", "A template for each weekday, if the records differ."),
            _METHOD,
            *_CAUTION,
            *_BAD_DAYS,
            file("bookings", "One day's patients to place.", panel=_RISK),
            Option("covariates", "names", "A,B", "Columns that predict risk.", panel=_RISK),
            file("clients", "Clients' covariates.", panel=_RISK),
            Option("by", "text", "HEADER", "The groups to give waits for.", panel=_RISK),
        ],
        example=_TODAY,
    ),
    Job(
        "evaluate clinic",
        "Play every way of booking on the log's later days, and recommend one.",
        workflow="careops.workflows.clinic.evaluation:evaluate_clinic",
        report="careops.report.clinic.evaluation",
        argument=_CLINIC,
        options=[
            *_RECORDS,
            _CURRENT,
            Option("method", "text", "M", "Compare only this with the simple rules."),
            Option("methods", "names", "A,B", "Compare exactly these; all by default."),
            Option("tests", "names", "A,B", _TESTS),
            count("training_size", "Plan from only this many of the earlier rows."),
            *_CAUTION,
            *_BAD_DAYS,
        ],
        example=_TODAY | {"methods": ["robust", "mean-range", "equal", "bailey-welch", "dome"]},
        scored=True,
    ),
    Job(
        "trade-off",
        "Waiting against overtime, in minutes, and the schedule that meets a target.",
        workflow="careops.workflows.clinic.trade_off:trade_off",
        report="careops.report.clinic.trade_off",
        argument=_CLINIC,
        options=[*_RECORDS, _CURRENT, *_TARGET, _METHOD, *_CAUTION],
        example=_TODAY | {"on_time": 0.6, "method": "sample"},
    ),
    Job(
        "capacity",
        "How many patients to book for a target: by default, 80% on time and a 20-minute wait.",
        workflow="careops.workflows.clinic.capacity:capacity",
        report="careops.report.clinic.capacity",
        argument=_CLINIC,
        options=[
            *_RECORDS,
            _CURRENT,
            count("fewest", "The fewest patients to try."),
            count("most", "The most patients to try."),
            *_TARGET,
            _METHOD,
            *_CAUTION,
        ],
        example=_EXAMPLE | {"method": "sample"},
    ),
    Job(
        "simulate clinic",
        "Show the waits, idle time and overtime that a schedule leads to.",
        workflow="careops.workflows.clinic.simulation:simulate_clinic",
        report="careops.report.clinic.simulation",
        argument=_CLINIC,
        options=[
            file("schedule", "A table of times, perhaps with types and providers.", required=True),
            *_RECORDS,
            count("days", "How many days to simulate.", default=4_000),
            Option(
                "engine", "text", "simpy|fast",
                "Same figures; simpy also records each patient.", default="fast",
            ),
        ],
        # For so few days, SimPy takes less time than compiling the fast engine does.
        example={
            "clinic": "clinic/real-day.toml", "schedule": "clinic/real-day-current.csv",
            "days": 1_000, "engine": "simpy",
        },
    ),
]  # fmt: skip
