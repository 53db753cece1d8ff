"""The jobs that forecast a waiting list, plan its recovery and test the forecast."""

from careops.workflows.jobs.declaration import Job, Option, count, file

_LIST, _DISRUPTION = "The list, in place of the file's figures", "The disruption"
_END = Option("end", "text", "DATE", "The day of the export; its last date by default.")
_SHARED = [
    file("history", "A list of patients, or totals, to go with a waiting file.", "LOG"),
    count("weeks", "Weeks in which to meet the target; 26 by default."),
    Option("target_weeks", "number", "N", "The longest that anyone should wait; 18 by default."),
    Option(
        "target_share", "number", "SHARE", "Of those waiting, to be within it; 0.92 by default."
    ),
    Option("waiting", "number", "N", "Patients waiting today.", panel=_LIST),
    Option("referrals", "number", "N", "Referrals a week.", panel=_LIST),
    Option("capacity", "number", "N", "Slots a week.", panel=_LIST),
    Option("missed", "number", "SHARE", "Of appointments, missed and rebooked.", panel=_LIST),
    Option("follow_ups", "number", "N", "For each patient, in the same slots.", panel=_LIST),
    Option("leaving", "number", "SHARE", "Of the list, leaving unseen each week.", panel=_LIST),
    Option("holidays", "numbers", "N,N", "Weeks that are closed, counted from 1.", panel=_LIST),
    _END,
]

JOBS = [
    Job(
        "waiting",
        "When a waiting list will meet its target, and what would get it there sooner.",
        workflow="careops.workflows.waiting.outlook:forecast_waiting",
        report="careops.report.waiting.outlook",
        argument=file("file", "A waiting file (TOML), a list of patients, or totals.", "[FILE]"),
        options=[
            *_SHARED,
            Option("extra", "number", "N", "Try this many more slots a week."),
            Option("fewer", "number", "SHARE", "Try this share fewer referrals.", default=0.1),
            file("capacity_from", "Try the capacity of clinic templates or a theatre timetable."),
            Option("block_cases", "number", "N", "Patients in each of that timetable's blocks."),
            count("runs", "Simulated futures.", default=200),
        ],
        example={"file": "waiting/list.csv"},
    ),
    Job(
        "recover",
        "Which extra sessions to buy in which weeks, when a surge or a strike may come.",
        workflow="careops.workflows.waiting.recover:recover",
        report="careops.report.waiting.recover",
        argument=file("file", "The waiting file (TOML).", "[FILE]"),
        options=[
            *_SHARED,
            file("sessions", "The kinds on sale: name, patients, most and price."),
            Option("late_price", "number", "COST", "For each patient over the target size."),
            Option("chance", "number", "P", "That it comes.", panel=_DISRUPTION),
            count("first", "The first week in which it may start.", panel=_DISRUPTION),
            count("last", "The last week in which it may start.", panel=_DISRUPTION),
            Option("lasts", "numbers", "N,N", "The weeks that it may last.", panel=_DISRUPTION),
            Option("loss", "numbers", "P,P", "Shares of capacity lost.", panel=_DISRUPTION),
            Option("surge", "numbers", "P,P", "Shares of referrals added.", panel=_DISRUPTION),
            file("pins", "Sessions that are settled: week, name and count."),
            Option("method", "text", "M", "disruption, average or none.", default="disruption"),
            Option("time_limit", "number", "SECONDS", "For the search.", default=30),
            count("runs", "Simulated futures.", default=400),
        ],
        example={"file": "waiting/winter.toml"},
    ),
    Job(
        "backtest waiting",
        "How well a waiting list could have been forecast, beside 'the same as today'.",
        workflow="careops.workflows.waiting.backtest:backtest_waiting",
        report="careops.report.waiting.backtest",
        argument=file("history", "A list of patients, or totals.", "LOG"),
        options=[count("weeks", "How far ahead to forecast.", default=26), _END],
        example={"history": "waiting/totals.csv"},
    ),
]
