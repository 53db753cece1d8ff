import numpy as np
import pytest

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.schedule import Schedule
from careops.data.clinic.schedule_table import read_schedule
from careops.data.errors import InputError
from careops.data.sheets import csv_bytes, workbook_bytes
from careops.data.source import Upload
from tests.data.rewrites import REWRITES, upload

ONE = Clinic(minutes=330, patients=["new", "return", "return"])
TWO = ONE.replace(providers=["Room A", "Room B"], lists="own")


def read(text, clinic=ONE):
    schedule, _, notes = read_schedule(upload(text), clinic)
    return schedule, " ".join(notes)


@pytest.mark.parametrize("times", [("08:00", "08:35", "13:10"), ("0", "35", "310")])
@pytest.mark.parametrize("rewrite", REWRITES)
def test_a_schedule_reads_the_same_however_it_was_saved(rewrite, times):
    text = "time,type,provider\n{},new,Room A\n{},return,Room B\n{},return,Room A\n".format(*times)
    schedule, _, _ = read_schedule(REWRITES[rewrite](text), TWO)
    assert schedule.times.tolist() == [0, 35, 310]
    assert schedule.types == ("new", "return", "return")
    assert schedule.providers == ("Room A", "Room B", "Room A")


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_an_exported_plan_reads_back_with_its_exact_minutes(ending):
    clinic = Clinic(start="23:00", minutes=2000, grid=0, patients=3)
    plan = Schedule(np.array([0, 72.345, 1900.6]), clinic.patient_types)
    table = plan.table(clinic)
    content = csv_bytes(table) if ending == ".csv" else workbook_bytes({"Plan": table})
    schedule, _, _ = read_schedule(Upload("plan" + ending, content), clinic)
    assert schedule.times == pytest.approx(plan.times)


def test_an_edited_time_beats_the_minutes_beside_it():
    schedule, _ = read("time,minute\n08:00,0\n08:20,12.4\n08:31,30.7\n")
    assert schedule.times.tolist() == [0, 20, 30.7]


def test_rows_are_put_in_order_of_time_with_their_types():
    schedule, notes = read("time,type\n09:00,NEW\n08:00,return\n08:30,return\n")
    assert (schedule.types, notes) == (("return", "return", "new"), "")


def test_whatever_is_assumed_is_noted():
    assert "follow the order" in read("time\n0\n10\n20\n")[1]
    assert "books 1 'new'; `clinic` lists" in read("time,type\n0,new\n")[1]
    assert "in turn" in read("time\n0\n10\n20\n", TWO)[1]
    pooled = TWO.replace(lists="pooled")
    assert "share one queue" in read("time,provider\n0,a\n10,b\n20,a\n", pooled)[1]


def test_a_fixed_appointment_listed_in_the_schedule_is_not_booked_twice():
    clinic = ONE.replace(fixed=[{"time": "08:10", "type": "new"}])
    schedule, _ = read("time,type\n0,new\n10,new\n20,return\n30,return\n", clinic)
    assert schedule.times.tolist() == [0, 20, 30]


@pytest.mark.parametrize(
    ("text", "clinic", "message"),
    [
        ("time\n07:55\n08:30\n09:00\n", ONE, "row 2: the time is outside the session"),
        ("time\n0\n-5\n10\n", ONE, "row 3"),
        ("time\n0800\n0830\n0900\n", ONE.replace(start="10:00"), "outside the session"),
        ("time\n08:00\n30\n09:00\n", ONE, "row 3"),
        ("time\n0\n10\n", ONE, "Add a 'type' column"),
        ("time,type\n0,new\n10,\n", ONE, "row 3: the type is blank"),
        ("when,type\n0,new\n", ONE, "'time': 'HEADER'"),
        ("time,type,provider\n0,new,A\n5,new,B\n", ONE, "has 2 providers"),
        ("time,type,provider\n0,new,Rom A\n", TWO, "Did you mean 'Room A'"),
        ("time\n" + "5\n" * 201, ONE, "1 to 200"),
    ],
)
def test_a_bad_schedule_is_refused(text, clinic, message):
    with pytest.raises(InputError, match=message):
        read(text, clinic)


@pytest.mark.parametrize(("rows", "types"), [(4, "bbab"), (8, "bbabbbab")])
def test_counts_are_spread_evenly_over_a_template_without_types(rows, types):
    clinic = ONE.replace(patients={"b": 6, "a": 2})
    schedule, notes = read("time\n" + "".join(f"{10 * row}\n" for row in range(rows)), clinic)
    assert ("".join(schedule.types), "spread evenly" in notes) == (types, True)


@pytest.mark.parametrize("start", ["1:30", "13:30"])
def test_times_without_am_or_pm_go_by_the_session(start):
    schedule, _ = read("time\n1:30\n1:45\n6:00\n", ONE.replace(start=start))
    assert schedule.times.tolist() == [0, 15, 270]


def test_hours_are_not_taken_for_minutes_from_the_start():
    with pytest.raises(InputError, match="may be hours of the day"):
        read("time\n8\n8.5\n9\n")
    assert read("minute\n8\n8.5\n9\n")[0].times.tolist() == [8, 8.5, 9]


def test_a_week_of_templates_is_not_read_as_one_session():
    rows = "{0},08:00,new\n{0},08:20,return\n{0},08:30,return\n".format
    assert len(read("weekday,time,type\n" + rows("Monday"))[0].times) == 3
    with pytest.raises(InputError, match=r"where=.'weekday': 'Monday'"):
        read("weekday,time,type\n" + rows("Monday") + rows("Friday"))
