"""The jobs that run other jobs, and the one that checks careops against the papers."""

from careops.workflows.jobs.declaration import Job, Option, file

_NAME = "A subject (clinic, surgery, exchange) or a table, such as surgery-6.1. All by default."

JOBS = [
    Job(
        "repeat",
        "Repeat a run from its settings file.",
        workflow="careops.workflows.runs:repeat",
        report=None,  # its result is another job's
        argument=file("settings", "A file from the dashboard.", "SETTINGS"),
        reads=False,
    ),
    Job(
        "study",
        "Run a grid of out-of-sample comparisons, resuming if it was interrupted.",
        workflow="careops.workflows.studies.study:study",
        report="careops.report.studies.study",
        argument=file("study", "The study file, in TOML.", "STUDY"),
        options=[file("out", "The folder for the results; STUDY-results by default.", "DIR")],
        example={"study": "studies/clinic.toml", "jobs": 1},
        reads=False,
        cluster=True,
    ),
    Job(
        "reproduce",
        "Recompute the papers' results, and show them beside the published ones.",
        workflow="careops.workflows.papers.reproduce:reproduce",
        report="careops.report.papers.reproduce",
        argument=Option("name", "text", "[NAME]", _NAME),
        reads=False,
    ),
]
