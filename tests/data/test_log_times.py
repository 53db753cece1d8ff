import pandas as pd
import pytest

from careops.data.clock import clock_text
from careops.data.log import read_log
from careops.workflows.examples.clinic_log import appointment_log
from tests.data.reading.samples import log_of, minutes, refused, said

pytestmark = pytest.mark.filterwarnings("error")


def test_clock_times_may_cross_midnight_but_not_run_backwards():
    table = log_of("start,end\n23:30,00:45\n09:20,09:05\n11:50 AM,12:10 PM\n", "duration")
    assert table.frame["duration"].tolist() == [75, 20]
    assert table.reading.reasons == {"negative duration": 1}


def test_clock_times_without_a_colon_are_told_from_counts_of_minutes():
    assert minutes("start,end\n830,845\n950,1010\n") == [15, 20]
    assert minutes("start,end\n830,875\n950,1010\n") == [45, 60]
    assert minutes("start,end\n830,845\n950,1010\n", unit="minutes") == [15, 60]


def test_a_duration_is_right_when_the_clocks_change():
    spring = "2025-03-30T01:30+01:00,2025-03-30T03:15+02:00\n"
    autumn = "2025-11-02 01:45 EDT,2025-11-02 01:15 EST\n"
    assert minutes("start,end\n" + spring + autumn) == [45, 30]


def test_midnight_is_a_placeholder_unless_the_service_works_at_night():
    day = "start,end\n" + "".join(f"{hour}:00,{hour}:30\n" for hour in range(8, 20))
    assert minutes(day + "18:30,00:00\n00:00,07:10\n") == [30] * 12
    assert minutes(day + "23:15,00:00\n") == [30] * 12 + [45]


def test_dotted_times_that_lost_their_last_zero_are_still_clock_times():
    def log(start, end):
        return "start,end\n" + "".join(f"{h + start:g},{h + end:g}\n" for h in range(6, 22))

    assert minutes(log(0.3, 1.1)) == [40] * 16
    assert minutes(log(0.3, 0.8), unit="hours") == pytest.approx([30] * 16)


def clocks(text):
    table = log_of(text)
    times = table.frame.filter(["scheduled", "arrived", "start", "end"]).stack()
    return " ".join(map(clock_text, times)), "am or pm" in said(table)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time\n9:30\n11:45\n1:15\n2:30", "09:30 11:45 13:15 14:30"),
        ("time\n07:00\n01:30", "07:00 13:30"),
        ("time\n8:00\n4:00\n5:00\n6:00", "08:00 16:00 17:00 18:00"),
        ("time\n1:15\n2:30", "13:15 14:30"),
        ("time\n9:30\n1:15 pm\n2:30", "09:30 13:15 14:30"),
        ("time,session\n7:00,AM\n7:00,PM\n12:15,PM", "07:00 19:00 12:15"),
        ("start,end\n7:00,1:05\n3:30,7:30\n12:50,1:05", "07:00 13:05 15:30 19:30 12:50 13:05"),
        ("time,arrived\n1:00,12:50\n7:00,18:55", "13:00 12:50 19:00 18:55"),
    ],
)
def test_times_without_am_or_pm_are_settled_with_a_note(text, expected):
    assert clocks(text) == (expected, True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time\n7:30\n12:45", "07:30 12:45"),
        ("time\n1:15\n13:15", "01:15 13:15"),
        ("time\n0:30\n1:15", "00:30 01:15"),
        ("start,end\n0:00,1:30", "00:00 01:30"),
        ("time\n1:15 am\n9:00 am", "01:15 09:00"),
        ("time\n2025-03-03T01:15:00\n2025-03-03T09:00:00", "01:15 09:00"),
        ("start,end\n23:30,1:15\n9:00,10:00", "23:30 01:15 09:00 10:00"),
        ("start,end\n2:00,3:30\n8:00,18:00\n3:00,", "02:00 03:30 08:00 18:00 03:00"),
    ],
)
def test_times_that_show_their_clock_stay_as_written(text, expected):
    assert clocks(text) == (expected, False)


def test_times_all_round_the_dial_are_refused():
    times = [f"{hour}:{minute}" for hour in range(1, 13) for minute in ("00", "30")]
    with refused("Add am or pm"):
        log_of("\n".join(["time", *times]))


def test_the_example_log_reads_the_same_on_a_12_hour_clock():
    log, headers = appointment_log(), ["Appointment time", "Arrival time", "Start time", "End time"]
    later = pd.Timedelta(hours=3)  # so that its sessions run through 1 o'clock
    times = log[headers].apply(pd.to_datetime, format="%H:%M") + later

    def read(form):
        return read_log(log.assign(**{h: times[h].dt.strftime(form) for h in headers})).frame

    pd.testing.assert_frame_equal(read("%I:%M"), read("%H:%M"))


@pytest.mark.parametrize(
    "row",
    [
        "13-MAR-25 12.50.00.000000 PM,13-MAR-25 01.20.00.000000 PM",
        "13.03.2025 12.50.00,13.03.2025 13.20.00",
        "Mar 13 2025 12:50:00:000PM,Mar 13 2025  1:20:00:000PM",
    ],
)
def test_timestamps_as_databases_write_them(row):
    assert minutes(f"start,end\n{row}\n") == [30]


@pytest.mark.parametrize(
    "headers",
    [
        "Start date,Start time,End date,End time",
        "Wheels in date,Wheels in time,Wheels out date,Wheels out time",
        "Date in,Time in,Date out,Time out",
        "STARTDATE,STARTTIME,ENDDATE,ENDTIME",
        "Surgery date,In room,Out of room date,Out of room",
        "Startdatum,Startzeit,Enddatum,Endzeit",
        "Date de début,Heure de début,Date de fin,Heure de fin",
    ],
)
@pytest.mark.parametrize("origin", ["", "1899-12-30 "])
def test_a_start_and_an_end_fall_on_the_dates_beside_them(headers, origin):
    rows = [
        "2025-03-03,{0}09:00,2025-03-03,{0}10:00",
        "2025-03-03,{0}19:00,2025-03-04,{0}08:30",
        "2025-03-04,{0}09:00,2025-03-05,{0}10:00",
        "2025-03-05,{0}23:00,,{0}00:30",
        "2025-03-05,{0}23:00,2025-03-06,",
    ]
    table = log_of("\n".join([headers, *rows]).format(origin), "duration")
    assert table.frame["duration"].tolist() == [60, 810, 90]
    assert table.frame["date"].dt.day.tolist() == [3, 3, 5]
    assert table.reading.reasons == {"no duration": 1, "implausible duration, over 24 hours": 1}


def test_an_end_date_counts_unless_it_is_that_of_a_whole_course():
    text = "Date,Start time,End time,End date\n2025-03-03,19:00,{}\n"
    assert minutes(text.format("08:30,2025-03-04")) == [810]
    assert minutes(text.format("20:30,2025-03-09")) == [90]
    assert "'End date' is often days after" in said(log_of(text.format("20:30,2025-03-09")))


def test_the_end_of_an_overnight_stay_is_not_the_end_of_its_operation():
    assert minutes("Date,Wheels in,Wheels out,End date\n2025-03-03,9:00,10:30,2025-03-04\n") == [90]


def test_clock_times_with_a_comma_are_told_from_decimal_hours():
    assert minutes("start;end\n8,30;9,10\n9,45;10,05\n", unit="hours") == [40, 20]
    assert minutes("start;end\n8,50;9,25\n9,25;9,75\n", unit="hours") == [45, 30]


def test_an_end_that_alone_has_a_date_in_it():
    assert minutes("Date,Start,End\n2025-03-03,19:00,2025-03-04 08:30\n") == [810]
    assert minutes("Start,End\n23:00,2025-03-04 00:30\n") == [90]


def test_times_on_the_first_day_of_a_database_may_cross_midnight():
    assert minutes("Start,End\n30/12/1899 23:00:00,30/12/1899 00:30:00\n") == [90]


def test_each_time_takes_the_am_or_pm_beside_it():
    text = "Start,AM/PM,End,AM/PM\n7:00,AM,8:30,PM\n11:00,PM,12:30,AM\n2:00,AM,3:00,AM\n"
    assert clocks(text) == ("07:00 20:30 23:00 00:30 02:00 03:00", False)


@pytest.mark.parametrize(
    "text",
    [
        "Start hour,Start minute,End hour,End minute\n9,50,13,5",
        "Start,End\n0950 hrs,1305 hrs",
        "Start,End\n063000,094500",
        "Début,Fin\n9 h 50,13 h 05",
        "Inicio,Fin\n13/03/2025 9:50 a.\xa0m.,13/03/2025 1:05 p.\xa0m.",
        "Starts at,Ends at\nThu Mar 13 2025 09:50:00 GMT+0100 (Central European Time),13:05",
    ],
)
def test_other_ways_to_write_a_start_and_an_end(text):
    assert minutes(text) == [195]
