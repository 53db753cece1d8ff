"""The jobs that fit no-shows and durations from an appointment or case log."""

from careops.workflows.jobs.declaration import Job, Option, file

_LOG = file("log", "An export of past appointments or cases.", "LOG")
_BY = Option(
    "by", "text", "HEADER", "The column to group by; the type, if there is one, by default."
)

JOBS = [
    Job(
        "fit no-shows",
        "How often patients miss their appointments, and who does.",
        workflow="careops.workflows.clinic.no_shows:fit_no_shows",
        report="careops.report.clinic.no_shows",
        argument=_LOG,
        options=[
            _BY,
            Option(
                "covariates", "names", "A,B", "Columns from which to predict each patient's risk."
            ),
            file("clients", "A table of clients that holds covariates or groups."),
        ],
        example={"log": "clinic/appointments.csv", "covariates": ["Age", "Reminder"]},
    ),
    Job(
        "fit durations",
        "How long visits or operations take.",
        workflow="careops.workflows.durations:fit_durations",
        report="careops.report.durations",
        argument=_LOG,
        options=[_BY],
        example={"log": "clinic/appointments.csv"},
    ),
]
