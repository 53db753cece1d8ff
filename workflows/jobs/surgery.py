"""The jobs of a theatre suite: review its log, book cases, make lists and a timetable, and test."""

from functools import partial

from careops.workflows.jobs.declaration import (
    FromJob,
    Job,
    Option,
    count,
    file,
    switch,
)

_LIST = "More about the list"
_EDITS, _BEDS = "Changes by hand", "Beds"
_emergencies = partial(Option, panel="Emergencies")
_CASES = "The cases: each with a procedure, or a mean and an sd."
_METHODS = "normal (the default), calibrated, moments, uncertain-moments, sample or means only."
_RISK = "The most that a block's chance of overrunning may be."
_GAMMA = "For uncertain-moments: how wrong they may be. 1,2 by default."
_CUTOFF = "Cancel a case that would start this long after its block ends."
_CALL_AHEAD = "How early a patient can be brought in. No limit by default."
_PRICES = (
    "Of a minute of overtime, cancelled surgery, deferred surgery and an emergency's wait, in "
    "minutes of an open block. 3,5,2.5,3 by default."
)
_URGENT = "Which priority number is the most urgent."
_TESTS = "Of records, two-point, shifted and correlated. All by default."

_INPUTS = [
    file("blocks", "The blocks that can be opened, with their minutes.", required=True),
    file("history", "A log of past cases. May be repeated.", repeatable=True),
    file("model", "Case times saved by `careops fit durations`."),
    Option("turnover", "number", "MINUTES", "Between cases. Measured from the history by default."),
    file("covariance", "Of the cases' durations.", panel=_LIST),
    file("room_times", "Means and sds that differ by room.", panel=_LIST),
    file("surgeons", "Each surgeon's days and daily limit.", panel=_LIST),
    Option("most_urgent", "text", "highest|lowest", _URGENT, panel=_LIST, default="highest"),
    switch("mix", "Let specialties share a block that names none.", panel=_LIST),
    count("beds", "The most ward beds that this list may fill on a night.", panel=_BEDS),
    count("icu_beds", "The same, in intensive care.", panel=_BEDS),
    Option("bed_risk", "number", "P", "Of passing --beds on a night.", panel=_BEDS, default=0.05),
    Option("icu_risk", "number", "P", "Of passing --icu-beds.", panel=_BEDS, default=0.05),
]
_PLANNING = [
    Option("risk", "number", "P", _RISK, default=0.05),
    Option("gamma", "numbers", "G1,G2|auto", _GAMMA, words=["auto"]),
    Option("hold_back", "number", "MINUTES", "Leave this much of each block for emergencies."),
    file("assignment_costs", "The cost of each case in each block.", panel=_LIST),
]
_SHUT = [
    Option("close", "names", "A,B", "Blocks that may not be used.", panel=_EDITS),
    Option("keep_empty", "names", "A,B", "Blocks to staff for emergencies alone.", panel=_EDITS),
]
_EXAMPLE = {name: f"surgery/{name}.csv" for name in ("cases", "blocks", "history", "surgeons")}
_TODAY = {**_EXAMPLE, "current": "surgery/current.csv", "time_limit": 2}
_LOG, _PAST = "surgery/theatre-log.csv", file("log", "A log of past cases.", "LOG")
_STAFFED = [
    file("blocks", "The staffed blocks: room, day, start and minutes."),
    Option("hours", "text", "07:00-15:30", "Every room's staffed hours. Inferred by default."),
]
_RATIO = Option("ratio", "number", "R", "Overtime's cost, against staffed time.", default=1.75)
_COVARIATES = Option("covariates", "names", "A,B", "Other columns that are known at booking.")

JOBS = [
    Job(
        "review surgery",
        "Where the theatres' time goes, and what would free most of it.",
        workflow="careops.workflows.surgery.review:review_surgery",
        report="careops.report.surgery.review",
        argument=_PAST,
        options=[
            *_STAFFED,
            Option("from_date", "text", "DATE", "The first day to count."),
            Option("to_date", "text", "DATE", "The last day to count."),
            Option("day", "text", "DATE", "Draw this day, as booked and as it ran."),
        ],
        example={"log": _LOG, "blocks": "surgery/timetable.csv", "day": "2025-06-30"},
    ),
    Job(
        "estimate",
        "How long each case should be booked for.",
        workflow="careops.workflows.surgery.estimate:estimate",
        report="careops.report.surgery.estimate",
        argument=file("cases", "The cases to book, each with its procedure.", "CASES"),
        options=[*_INPUTS[1:3], _COVARIATES],
        example={"cases": "surgery/to-book.csv", "history": _LOG},
    ),
    Job(
        "timetable",
        "Which specialty gets which block, with level ward beds.",
        workflow="careops.workflows.surgery.timetable:timetable",
        report="careops.report.surgery.timetable",
        argument=file("blocks", "Today's week: each block's day, minutes and specialty.", "BLOCKS"),
        options=[
            file("history", "A log of past cases, with nights.", required=True, repeatable=True),
            count("changes", "The most blocks that may change hands. No limit by default."),
            switch("keep_shares", "Let no specialty gain or lose time."),
            Option("keep", "names", "A,B", "Blocks that may not change."),
            count("beds", "The ward's beds, for the chance of needing more."),
            file("growth", "The cases a week by which each specialty's waiting list grows."),
            _INPUTS[3],
            _RATIO,
            Option("time_limit", "number", "SECONDS", "For all the searches together.", default=5),
        ],
        example={"blocks": "surgery/timetable.csv", "history": _LOG, "changes": 4, "beds": 26},
    ),
    Job(
        "backtest surgery",
        "Whether planned lists would have beaten those that were run.",
        workflow="careops.workflows.surgery.backtest:backtest_surgery",
        report="careops.report.surgery.backtest",
        argument=_PAST,
        options=[
            *_STAFFED,
            count("weeks", "How many of the latest weeks to plan.", default=13),
            switch("keep_days", "Let a case change its room, but not its day."),
            Option("method", "text", "M", _METHODS),
            _PLANNING[0],
            _INPUTS[3],
            _RATIO,
            _COVARIATES,
            Option("time_limit", "number", "SECONDS", "For all the searches together.", default=25),
        ],
        example={
            "log": _EXAMPLE["history"],
            "hours": "08:00-16:00",
            "weeks": 2,
            "time_limit": 0,
            "jobs": 1,
        },
    ),
    Job(
        "week",
        "Write a past week's cases, blocks and plan, ready for `careops allocate`.",
        workflow="careops.workflows.surgery.backtest:week",
        report="careops.report.surgery.backtest",
        argument=_PAST,
        options=[
            Option("date", "text", "DATE", "Any day of the week. The latest by default."),
            *_STAFFED,
            Option("folder", "text", "DIR", "Where to write the three CSV files."),
        ],
        example={"log": _LOG, "hours": "08:00-16:00"},
    ),
    Job(
        "allocate",
        "Put cases in blocks, with a known risk of overrunning.",
        workflow="careops.workflows.surgery.allocate:allocate",
        report="careops.report.surgery.allocate",
        argument=file("cases", _CASES, "CASES"),
        options=[
            *_INPUTS,
            Option("method", "text", "M", _METHODS),
            *_PLANNING,
            file("current", "An earlier plan: move as few cases as can be."),
            switch("afresh", "Compare with the current plan, but do not keep to it."),
            file("edited", "A plan that you have changed, to test as it is.", panel=_EDITS),
            switch("mend", "Move as few of its cases as the rules call for.", panel=_EDITS),
            *_SHUT,
            Option("time_limit", "number", "SECONDS", "For the search.", default=30),
        ],
        example=_TODAY | {"afresh": True},
    ),
    Job(
        "evaluate surgery",
        "Test each way of packing a list on later records, and under stress.",
        workflow="careops.workflows.surgery.evaluate:evaluate_surgery",
        report="careops.report.surgery.evaluate",
        argument=file("cases", _CASES, "CASES"),
        options=[
            *_INPUTS,
            file("current", "Today's plan, to test beside the others."),
            Option(
                "methods",
                "names",
                "A,B",
                "The methods to test. All by default.",
                aliases=["method"],
            ),
            Option("tests", "names", "A,B", _TESTS),
            count("training_size", "Plan from only this many of the earlier records."),
            *_PLANNING,
            Option("time_limit", "number", "SECONDS", "For all the searches together.", default=30),
        ],
        example=_TODAY | {"jobs": 1},
        scored=True,
        cluster=True,
    ),
    Job(
        "simulate surgery",
        "Run a surgery plan many times: overtime, cancellations and emergencies.",
        workflow="careops.workflows.surgery.simulate:simulate_surgery",
        report="careops.report.surgery.simulate",
        argument=file("plan", "The block of each case.", "PLAN"),
        options=[
            file("cases", _CASES, required=True),
            *_INPUTS,
            count("days", "Runs of the plan. By default 100 to 5,000, by its size."),
            Option("cutoff", "number", "MINUTES", _CUTOFF, default=0),
            Option("call_ahead", "number", "MINUTES", _CALL_AHEAD),
            _emergencies(
                "emergencies", "number", "N", "How many come on an average day.", default=0
            ),
            _emergencies(
                "emergency_minutes", "numbers", "MEAN,SD", "How long one takes. 90,45 by default."
            ),
            _emergencies(
                "hold_back", "numbers", "A,B", "Minutes to try holding back. 30,60,120 by default."
            ),
            _emergencies("prices", "numbers", "A,B,C,D", _PRICES),
            _emergencies("risk", "number", "P", "For the plans that hold time back.", default=0.05),
            _emergencies("method", "text", "M", "For those plans, as in `careops allocate`."),
            *_SHUT,
        ],
        example={
            "plan": FromJob("allocate", lambda result: result.tables()["Plan"]),
            **_EXAMPLE,
            "emergencies": 1.5,
            "hold_back": [30, 60],
            "days": 100,
            "jobs": 1,
        },
    ),
]
