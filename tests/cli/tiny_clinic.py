from tests.cli.tiny import identifier

LINES = {
    "review clinic": "log.csv --clients survey.csv --by Housing",
    "templates": "roster.csv --history log.csv --method equal",
    "remind": "coming.csv --history log.csv --covariates Age --contact Phone --calls 3",
    "running-late": "today.csv --history log.csv --now 08:30",
}
LISTS = {"remind", "running-late"}


def _booked(prefix, **more):
    times = {"Appointment time": ["08:00", "08:10", "08:20", "09:00"]}
    return {
        "Patient ID": [identifier(n) for n in range(4)],
        **times,
        "Type": prefix + "new",
        **more,
    }


TABLES = {
    "roster.csv": lambda prefix, _: {
        "provider": prefix + "Doctor",
        "day": ["Mon", "Tue"],
        "minutes": 80,
        "patients": [3, 4],
    },
    "coming.csv": lambda prefix, _: _booked(
        prefix,
        Date="2024-04-15",
        Age=[20, 40, 60, 80],
        Phone=[f"{prefix}Zqxk{n}" for n in range(4)],
    ),
    "today.csv": lambda prefix, _: _booked(prefix, Status=["seen", "waiting", "waiting", ""]),
}
