"""The jobs that forecast beds and choose nurses."""

from careops.workflows.jobs.declaration import Job, Option, count, file

_END = Option("end", "text", "DATE", "The last night observed; the log's last by default.")
_ENOUGH = "The share of nights that the beds should cover."
_OVERFLOW = "Where a full ward sends a patient."
_METHOD = "Plan for past shifts (the default with a history), or for the worst."

JOBS = [
    Job(
        "beds",
        "How many beds will be filled on the coming nights, and how many would be enough.",
        workflow="careops.workflows.wards.beds:beds",
        report="careops.report.wards.beds",
        argument=file("log", "Admissions and discharges.", "LOG"),
        options=[
            count("days", "How many nights ahead.", default=14),
            _END,
            file("planned", "A theatre plan, or any list of days of admission."),
            count("beds", "The beds in all wards together."),
            file("ward_beds", "A table of each ward's beds."),
            Option("enough", "number", "SHARE", _ENOUGH, default=0.95),
            Option("overflow", "text", "elsewhere|away", _OVERFLOW, default="elsewhere"),
        ],
        example={"log": "wards/admissions.csv", "ward_beds": "wards/beds.csv"},
    ),
    Job(
        "staff",
        "How many nurses each ward and each float pool should employ for a shift.",
        workflow="careops.workflows.wards.staff:staff",
        report="careops.report.wards.staff",
        argument=file("wards", "The wards file, in TOML.", "WARDS"),
        options=[
            file("history", "Admissions and discharges, which give the need.", "LOG"),
            Option("method", "text", "sample|budget", _METHOD),
            count("surges", "For budget: the most wards that surge at once; 2 by default."),
            file("pins", "Wards or pools whose number of nurses is fixed."),
            _END,
            Option("time_limit", "number", "SECONDS", "For the whole run.", default=30),
        ],
        example={"wards": "wards/wards.toml", "history": "wards/admissions.csv"},
    ),
]
