"""A synthetic morning clinic: as a plain day and as a real one, with its log and its template."""

import pandas as pd

from careops.data.clock import clock_text
from careops.data.sheets import csv_bytes
from careops.workflows.examples.clinic_log import MINUTES, SLOTS, START, TYPES, appointment_log

_PLAIN = f"""\
# A synthetic morning clinic. Its durations and show rates come from appointments.csv.
start = "{clock_text(START)}"
minutes = {MINUTES}  # the planned length of the session
grid = 5  # appointments fall on multiples of this
# Counts leave the order to careops. A list, such as ["new", "return", "return"], fixes it.
patients = {{ new = {TYPES.count("new")}, return = {TYPES.count("return")} }}

[costs]  # for each minute; only the ratios matter
waiting = 1
idle = 0.5
overtime = 10

[punctuality]  # left empty, everyone is on time; remove it to use the log's arrival times
"""

_REAL = """\
# A synthetic clinic with a break, a late start, walk-ins, and patients who come early or late.
# Its figures are typed, so it needs no history.
start = "08:00"
minutes = 240
grid = 5
patients = { new = 4, return = 10 }

[types]  # minutes, and the chance of coming
new = { mean = 19, sd = 8, show = 0.75 }
return = { mean = 11.5, sd = 5, show = 0.82 }
walk-in = { mean = 10, sd = 5, show = 1 }

[booking]
most_at_once = 2

[[providers]]
late = 5  # minutes, on average
late_sd = 4

[[breaks]]
start = "10:00"
minutes = 20

[punctuality]  # minutes after the appointment; below zero is early
mean = -5
sd = 7

[walk_ins]
per_hour = 1
type = "walk-in"
rule = "booked first"
until = "11:30"
"""


def files() -> dict[str, bytes]:
    log = appointment_log()
    template = pd.DataFrame({"time": [clock_text(START + slot) for slot in SLOTS], "type": TYPES})
    known = ["Patient ID", "Booking date", "Appointment date", "Visit type", "Age", "Reminder"]
    return {
        "clinic/clinic.toml": _PLAIN.encode(),
        "clinic/real-day.toml": _REAL.encode(),
        "clinic/appointments.csv": csv_bytes(log),
        "clinic/current.csv": csv_bytes(template),
        "clinic/bookings.csv": csv_bytes(log[known].tail(len(TYPES))),
    }
