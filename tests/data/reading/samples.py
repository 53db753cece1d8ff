"""A small synthetic table of each kind, and how to read it."""

import re
from contextlib import contextmanager

import pandas as pd
import pytest

from careops.cli.wording import as_flag
from careops.data import InputError
from careops.data.exchange.visits import read_clients, read_returns_input, read_visits
from careops.data.log import read_log
from careops.data.notes import worded
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role
from tests.data.rewrites import upload

LOG = """\
patient_id,date,type,status,duration,scheduled,arrived,booked,provider
00001,2025-03-03,New visit,attended,21.5,08:00,07:55,2025-02-14,Müller
00002,2025-03-03,Return,missed,,08:20,,2025-03-03,Müller
9377952927E-5,2025-03-04,Return,attended,12,12:00,12:10,2025-01-20,"Ruiz, A"
00004,2025-03-04,New visit,cancelled,,13:30,,2025-02-02,"Ruiz, A"
00001,2025-03-13,Return,attended,9.25,13:45,13:40,2025-03-03,Müller
00006,2025-03-28,Return,attended,75,00:30,00:15,2025-03-01,Müller
"""
VISITS = """\
client,date,site,quantity
007,2025-01-02,North van,20
7,2025-01-02,Depot,1200.5
007,2025-01-15,North van,
007,2025-01-15,Depot,10
A12,2025-02-01,North van,35
7,2025-02-20,North van,40
"""
GAPS = "client,gap,event\n01,4.5,1\n01,1200.25,0\n02,7,1\n02,30,1\n03,2,0\n"
SURVEY = """\
client,age,site,income
01,34,North van,1200.5
02,,Depot,80
03,51.5,North van,950
04,29,North van,0
"""
PLAN = """\
block,minutes,risk,due,start,urgent,procedure
Mon-1,480,0.05,2025-03-03,08:00,yes,Total hip
Mon-2,240.5,0.1,2025-03-17,13:15,no,Total knee
=Tue,90,,,12:00,,Total hip
-007,600,0.025,2025-04-01,07:30,no,Total hip
"""
PLAN_ROLES = (
    Role("block", "id", required=True),
    Role("minutes", "minutes", ("length",), required=True),
    Role("risk", "share"),
    Role("due", "date"),
    Role("start", "time"),
    Role("urgent", "flag"),
    Role("procedure", "label"),
)


def _survey(source):
    table = read_clients(source)
    return table.frame.assign(**{each: table.column(each) for each in ("age", "site", "income")})


def _visits(source):
    log = read_visits(source)
    return log.visits.assign(client=log.clients[log.visits["client"]], origin=log.origin)


KINDS = {
    "log": (LOG, lambda source: read_log(source, need=("attended", "duration")).frame),
    "visits": (VISITS, _visits),
    "gaps": (GAPS, lambda source: read_returns_input(source).frame),
    "survey": (SURVEY, _survey),
    "plan": (PLAN, lambda source: read_table(source, PLAN_ROLES).frame),
}


def log_of(text, *need, **options):
    return read_log(upload(text), ReadOptions(**options), need=need)


def outcomes(text, **options):
    return log_of(text, "attended", **options).frame["attended"].tolist()


def minutes(text, **options):
    return log_of(text, "duration", **options).frame["duration"].tolist()


def column_of(kind, *cells, header="value", separator=",", **options):
    """These cells, read as one role of a plan."""
    frame = pd.DataFrame({"row": [f"r{at}" for at in range(len(cells))], header: cells})
    roles = [Role("row", "id"), Role("value", kind)]
    source = upload(frame.to_csv(index=False, sep=separator))
    return read_table(source, roles, ReadOptions(**options)).frame["value"].tolist()


def said(table):
    return " ".join(worded(line, as_flag) for line in table.reading.lines())


@contextmanager
def refused(match):
    """As `pytest.raises(InputError)`, with the message as a command words it."""
    with pytest.raises(InputError) as caught:
        yield caught
    assert re.search(match, worded(caught.value, as_flag)), worded(caught.value, as_flag)
