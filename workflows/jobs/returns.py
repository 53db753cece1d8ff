"""The jobs that fit and test return models, forecast visits and list overdue clients."""

from functools import partial

from careops.workflows.jobs.declaration import (
    FromJob,
    Job,
    Option,
    count,
    file,
    switch,
)

_auto = partial(Option, words=["auto"], default="auto")
_RECORDS = file("visits", "A log with a client and a date in each row, or gaps.", "VISITS")
_LOG = file("visits", "A log with a client and a date in each row.", "VISITS")
_MODEL = file("model", "A model saved by `fit returns -o FILE`.", required=True)
_COVARIATES = "Columns of the log or the survey; all of the survey's by default."
_PACE = "Give each client a pace and a loyalty of their own. Tried when the classes are 'auto'."
_CALENDAR = "Allow for closed days, weekdays, seasons and a weekly rhythm. On with classes 'auto'."
_METHOD = "yang is the plain model: two phases, one class and no calendar."
_CLOSED = "A day ahead with no service, or 'DATE to DATE'. May be repeated."
_OVERDUE = "Overdue means longer than this share of active gaps."
_GONE = "Pass over clients likelier than this to have left."

_READING = [
    file("clients", "A survey of clients that holds covariates."),
    Option("end", "text", "DATE", "The last day observed; the log's last by default."),
]
_FITTING = [
    Option("covariates", "names", "A,B", _COVARIATES),
    _auto("phases", "number", "N|auto", "Stages that a gap can pass through."),
    _auto("classes", "number", "N|auto", "Hidden, lasting kinds of client."),
    Option("pace", "either", "", _PACE),
    Option("calendar", "either", "", _CALENDAR),
    Option("method", "text", "careops|yang", _METHOD, default="careops"),
    Option("link", "text", "log|affine", "How covariates move the parameters.", default="log"),
    switch("no_exit", "Assume that nobody leaves for good."),
    switch("exact_times", "Take gaps as exact, not as rounded up to whole days."),
    _auto("penalty", "number", "W|auto", "The ridge penalty on covariates' effects; 0 for none."),
]
_EXAMPLE = {"visits": "exchange/visits.csv", "clients": "exchange/clients.csv"}
_FITTED = {**_EXAMPLE, "model": FromJob("fit returns", lambda result: result.model)}

JOBS = [
    Job(
        "fit returns",
        "When clients come back, and when they have left.",
        workflow="careops.workflows.exchange.returns:fit_returns",
        report="careops.report.exchange.returns",
        argument=_RECORDS,
        options=[*_READING, *_FITTING, count("bootstrap", "Refit to N resamples of the clients.")],
        example={**_EXAMPLE, "phases": 2, "classes": 1},
        cluster=True,
    ),
    Job(
        "evaluate returns",
        "Test the return model on unseen clients and unseen days, beside simpler ones.",
        workflow="careops.workflows.exchange.returns_evaluation:evaluate_returns",
        report="careops.report.exchange.returns_evaluation",
        argument=_RECORDS,
        options=[
            *_READING,
            *_FITTING,
            count("days", "Days to hold out; a quarter of the log, up to 365, by default."),
            count("training_size", "Fit to no more than N clients."),
        ],
        example={"visits": "exchange/visits.csv", "phases": 2, "classes": 1},
        scored=True,
    ),
    Job(
        "forecast",
        "Visits and supplies to expect, by client, week, item and site.",
        workflow="careops.workflows.exchange.forecast:forecast",
        report="careops.report.exchange.forecast",
        argument=file("visits", "A log of visits, or totals by week or month.", "VISITS"),
        options=[
            file("model", "A model saved by `fit returns -o FILE`. Totals need none."),
            count("days", "How many days ahead.", required=True),
            Option(
                "items",
                "names",
                "A,B",
                "The columns of supplies; all that are recognised by default.",
            ),
            Option("closed", "text", "DATE", _CLOSED, repeatable=True),
            *_READING,
        ],
        example=_FITTED | {"days": 91},
    ),
    Job(
        "outreach",
        "Who is overdue, and probably still there to be reached.",
        workflow="careops.workflows.exchange.outreach:outreach",
        report="careops.report.exchange.outreach",
        argument=_LOG,
        options=[
            _MODEL,
            *_READING,
            count("days", "Give the chance of a visit in N days.", default=30),
            Option("level", "number", "P", _OVERDUE, default=0.9),
            Option("most_gone", "number", "P", _GONE, default=0.5),
            count("top", "List only the first N."),
            Option("contact", "names", "A,B", "Columns of the survey or log to copy to the list."),
            file("contacts", "A log of contacts: client, date, and perhaps group and outcome."),
            count("rest", "Leave off those contacted in the last N days.", default=30),
            Option(
                "hold_back", "number", "P", "Leave off a random share, to see what contacts add."
            ),
        ],
        example=_FITTED,
    ),
    Job(
        "review exchange",
        "The funder's report: visits, people and supplies, beside earlier periods.",
        workflow="careops.workflows.exchange.review:review_exchange",
        report="careops.report.exchange.review",
        argument=_LOG,
        options=[
            file("clients", "A survey of clients, whose answers split the figures."),
            Option("items", "names", "A,B", "Columns to report as supplies, ahead of the others."),
            Option("by", "names", "A,B", "The survey's columns to split by; all by default."),
            Option("from_date", "text", "DATE", "The first day of the period."),
            Option("to_date", "text", "DATE", "The last day of the period."),
        ],
        example=_EXAMPLE | {"from_date": "2025-04-01", "by": ["Gender", "Ethnicity"]},
    ),
]
