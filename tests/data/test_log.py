import numpy as np
import pandas as pd
import pytest

from careops.data.clock import clock_text
from careops.data.errors import InputError
from careops.data.log import read_log
from careops.data.reading.options import ReadOptions
from careops.workflows.examples.clinic_log import appointment_log
from tests.data.reading.samples import LOG, log_of, said

pytestmark = pytest.mark.filterwarnings("error")


def outcomes(text, **options):
    return log_of(text, "attended", **options).frame["attended"].tolist()


def minutes(text, **options):
    return log_of(text, "duration", **options).frame["duration"].tolist()


def test_no_under_no_show_means_that_the_patient_came():
    assert outcomes("No-show\nNo\nYes\n") == [1, 0]
    assert outcomes("Showed_up\nFALSE\nTRUE\n") == [0, 1]


def test_cancellations_and_bookings_are_neither_visits_nor_no_shows():
    table = log_of(
        "id,status\n1,Seen\n2,D.N.A.\n3,Cancelled by clinic\n4,Booked\n5,\n6,No Show - late\n"
        + "7,seen\n" * 9,
        "attended",
    )
    assert table.frame["attended"].tolist()[:3] == [1, 0, 0]
    assert table.reading.reasons == {
        "cancelled": 1,
        "booked, with no outcome yet": 1,
        "no outcome": 1,
    }


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        ("status\nseen\nLWBS\n", "--status 'LWBS=", {"statuses": {"lwbs": "missed"}}, [1, 0]),
        ("status\n1\n0\n", "--column 'no_show=status'", {"columns": {"no_show": "status"}}, [0, 1]),
        ("id,dna\n1,Y\n2,\n", "blank=attended", {"statuses": {"blank": "attended"}}, [0, 1]),
    ],
)
def test_an_unclear_status_is_asked_about_and_the_answer_settles_it(
    text, message, options, expected
):
    with pytest.raises(InputError, match=message):
        outcomes(text)
    assert outcomes(text, **options) == expected


def test_a_status_beside_a_flag_adds_its_cancellations():
    assert outcomes("status,no_show\nCompleted,N\nCompleted,Y\nCancelled,N\nBooked,N\n") == [1, 0]
    assert outcomes("status,attended\nScheduled,1\nScheduled,0\nCancelled,0\n") == [1, 0]
    assert outcomes("no_show,cancelled\n0,0\n0,1\n1,0\n") == [1, 0]


def test_a_future_booking_has_no_outcome_whatever_its_default_says():
    table = log_of("date,no_show\n2025-03-04,No\n2025-03-04,Yes\n2199-01-01,No\n", "attended")
    assert table.reading.reasons == {"dated after today": 1}


def test_a_log_whose_dates_were_shifted_into_the_future_is_kept():
    assert outcomes("date,no_show\n2150-03-04,No\n2150-03-05,Yes\n") == [1, 0]


def test_lead_time_is_in_whole_days_and_never_negative():
    text = "AppointmentDay,ScheduledDay\n" + "".join(
        f"2025-03-04T00:00:00Z,2025-03-0{day}T18:38:08Z\n" for day in (4, 1, 5)
    )
    assert np.array_equal(log_of(text).frame["lead_days"], [0, 3, np.nan], equal_nan=True)


def test_a_timestamp_called_scheduled_is_the_slot_or_the_booking_as_its_dates_show():
    slot = log_of("date,scheduled_at\n2025-03-04,2025-03-04 09:00\n").frame
    booking = log_of("date,scheduled_at\n2025-03-04,2025-03-01 09:00\n").frame
    assert (slot["scheduled"].tolist(), booking["lead_days"].tolist()) == ([540], [3])


def test_clock_times_may_cross_midnight_but_not_run_backwards():
    table = log_of("start,end\n23:30,00:45\n09:20,09:05\n11:50 AM,12:10 PM\n", "duration")
    assert table.frame["duration"].tolist() == [75, 20]
    assert table.reading.reasons == {"negative duration": 1}


def test_clock_times_without_a_colon_are_told_from_counts_of_minutes():
    assert minutes("start,end\n830,845\n950,1010\n") == [15, 20]
    assert minutes("start,end\n830,875\n950,1010\n") == [45, 60]
    assert minutes("start,end\n830,845\n950,1010\n", unit="minutes") == [15, 60]


def test_a_status_is_known_by_its_words_under_any_header():
    assert outcomes("Result,Last result\nKept,No show\nNo show,Kept\n") == [1, 0]


def test_a_duration_is_right_when_the_clocks_change():
    spring = "2025-03-30T01:30+01:00,2025-03-30T03:15+02:00\n"
    autumn = "2025-11-02 01:45 EDT,2025-11-02 01:15 EST\n"
    assert minutes("start,end\n" + spring + autumn) == [45, 30]


def test_time_in_the_room_beats_time_of_the_procedure_unless_told_otherwise():
    text = "Start Time,End Time,Surgery Duration,In Room,Out of Room\n8:20,9:00,41,8:00,9:15\n"
    assert minutes(text) == [75]
    assert minutes(text, columns={"duration": "Surgery Duration"}) == [41]
    assert minutes(text, columns={"start": "Start Time"}) == [40]


def test_a_start_is_never_paired_with_the_end_of_something_else():
    with pytest.raises(InputError, match="no column for durations"):
        minutes("Wheels In,End Time\n8:00,9:00\n")


def test_times_in_seconds_from_an_origin_need_their_unit():
    text = "caseid,casestart,caseend,opstart,opend,opname\n"
    text += "1,0,11520,1668,10368,a\n2,0,4200,900,3600,b\n"
    with pytest.raises(InputError, match="--unit seconds"):
        minutes(text)
    assert minutes(text, unit="seconds") == [192, 70]
    assert minutes(text, unit="seconds", columns={"start": "opstart", "end": "opend"}) == [145, 45]


def test_durations_that_look_like_another_unit_are_not_taken_in_silence():
    with pytest.raises(InputError, match="--unit seconds or --unit minutes"):
        minutes("duration\n600\n720\n")
    assert minutes("Duration (s)\n600\n720\n") == [10, 12]
    assert minutes("duration\n600\n720\n", unit="minutes") == [600, 720]
    assert "--unit hours" in said(log_of("duration\n1.5\n2.25\n"))


def test_two_part_durations_are_read_as_their_size_allows():
    assert (
        minutes("duration\n12:30\n25:00\n")
        == minutes("duration\n12:30:00\n25:00:00\n")
        == [12.5, 25]
    )
    assert minutes("duration\n0:12\n1:30\n") == [12, 90]
    with pytest.raises(InputError, match="--unit hours or --unit minutes"):
        minutes("duration\n5:30\n")
    assert minutes("duration\n5:30\n", unit="minutes") == [5.5]


def test_absurd_durations_are_counted_and_a_long_tail_stays():
    table = log_of("duration\n10\n12\n9\n11\n10\n240\n-5\n0\n999\nlong\nNA\n", "duration")
    assert table.frame["duration"].max() == 240
    assert list(table.reading.reasons.values()) == [1] * 5


def test_a_fault_in_what_is_not_needed_costs_no_row():
    text = (
        LOG.replace("2025-03-13", "1900-01-01")
        .replace("2025-03-28", "9999-12-31")
        .replace(",12,", ",-12,")
    )
    table = log_of(text, "attended")
    assert table.frame["day"].tolist() == [0, 0, 1, -1, -1]
    assert "implausible date (rows 6 and 7)" in said(table)
    assert "negative duration (row 4)" in said(table)
    assert log_of(text, "attended", "day").reading.reasons["implausible date"] == 2


def test_equal_rows_go_only_when_they_are_known_to_be_one_visit():
    anonymous = log_of("type,duration\nnew,10\nnew,10\n")
    assert len(anonymous) == 2
    assert "duplicate an earlier one: 1" in said(anonymous)
    named = log_of(LOG + LOG.splitlines()[1])
    assert named.reading.reasons["duplicate of an earlier row"] == 1


def test_several_rows_of_one_case_count_once():
    table = log_of("case id,cpt,duration\n1,a,50\n1,b,50\n2,a,50\n")
    assert table.reading.reasons == {"another row of the same visit": 1}


@pytest.mark.parametrize(
    ("text", "ranks"),
    [
        ("session,duration\n10,5\n9,5\n", [1, 0]),
        ("session,duration\nS10,5\nS9,5\n", [1, 0]),
        ("day,duration\n14/02/2025,5\n15/01/2025,5\n", [1, 0]),
        ("date,session\n2025-03-05,morning\n2025-03-04,afternoon\n2025-03-04,morning\n", [2, 1, 0]),
        (
            "start,end\n2025-03-05 08:00,2025-03-05 08:10\n2025-03-04 08:00,2025-03-04 08:10\n",
            [1, 0],
        ),
    ],
)
def test_sessions_are_ranked_in_time(text, ranks):
    assert log_of(text).frame["day"].tolist() == ranks


def test_weekdays_are_not_sessions():
    assert not log_of("day,duration\nMonday,5\nTuesday,6\n").has("day")


@pytest.mark.parametrize(
    ("role", "header", "cell"),
    [
        *[("date", each, "2025-03-04") for each in ("APPT_DT", "Date of Surgery", "ServiceDate")],
        *[("client", each, "7") for each in ("PAT_ID", "MRN", "Patient No.", "subjectid")],
        *[
            ("duration", each, "12")
            for each in ("Length of visit (mins)", "OR Minutes", "actual_dur")
        ],
        *[("status", each, "DNA") for each in ("Appt Status", "Attendance")],
        ("no_show", "NoShow (Y/N)", "Y"),
        ("scheduled", "Appointment Time", "9:30 AM"),
        ("arrived", "CheckInTime", "09:20"),
        ("booked", "Date Booked", "2025-03-01"),
        ("room", "Theater", "2"),
    ],
)
def test_usual_headers_are_found(role, header, cell):
    assert log_of(f"other,{header}\nx,{cell}\n").reading.columns == {role: header}


def test_headers_that_only_resemble_a_role_are_passed_over():
    cells = {
        "Date of Birth": "1980-01-02",
        "Planned Duration": "15",
        "Booked Time (min)": "15",
        "Wait Time": "4",
        "Length of Stay": "3",
        "Marital Status": "single",
        "Previous No Shows": "1",
        "Blood Type": "A",
        "Visit Time": "09:30",
        "Patient Age": "40",
    }
    assert log_of(",".join(cells) + "\n" + ",".join(cells.values())).reading.columns == {}


def test_nothing_said_about_a_log_holds_an_identifier():
    table = log_of(LOG + LOG.splitlines()[3], where={"patient_id": "9377952927E-5"})
    assert "9377952927" not in said(table) + repr(table) + repr(table.reading) + repr(table.options)
    with pytest.raises(InputError) as caught:
        log_of("mrn\nsecret\n", "attended", columns={"status": "mrn"})
    assert "secret" not in str(caught.value)


def test_the_public_no_show_log(shared):
    log = read_log(shared / "data/no-shows/KaggleV2-May-2016.csv.gz", need=["attended"]).frame
    assert (len(log), (log["attended"] == 0).sum(), log["lead_days"].isna().sum()) == (
        110_527,
        22_319,
        5,
    )


def test_the_public_consultation_log(shared):
    options = ReadOptions(columns={"duration": "ServTime"}, unit="seconds")
    log = read_log(shared / "data/consultations/Data.csv", options, need=["duration"]).frame
    assert (len(log), log["day"].nunique(), round(log["duration"].mean(), 3)) == (
        6_637,
        381,
        13.365,
    )


def test_the_public_theatre_log(shared):
    log = read_log(shared / "data/theatre-log/2022_Q1_OR_Utilization.csv", need=["duration"]).frame
    assert (len(log), *log["duration"].agg(["mean", "std"]).round(3)) == (2_172, 79.697, 31.822)


def test_a_duplicate_is_found_among_identifiers_that_hardly_repeat():
    rows = "".join(f"p{at},2025-03-04,{at % 30 + 5}\n" for at in [*range(100_000), 77])
    table = log_of("client,date,duration\n" + rows)
    assert table.reading.left_out["row"].tolist() == [100_002]


@pytest.mark.parametrize("status", ["No Show: No", "Not a no-show", "Attended: N", "Non-cancelled"])
def test_a_status_that_denies_a_known_phrase_is_asked_about(status):
    with pytest.raises(InputError, match="not clear what"):
        outcomes(f"id,status\n1,Seen\n2,DNA\n3,{status}\n")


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
        ("date\n2025-03-03 09:30\n2025-03-03 12:00\n2025-03-03 02:30", "09:30 12:00 14:30"),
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
    with pytest.raises(InputError, match="Add am or pm"):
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
    ("header", "cells", "expected"),
    [
        ("Duration (hhmm)", "130 215 45", [90, 135, 45]),
        ("Duration (h.mm)", "1.3 2.15 0.45", [90, 135, 45]),
        ("Duration", "0130 0215 0045", [90, 135, 45]),
        ("Duration", "0130 0215 0075", [130, 215, 75]),
        ("Duration (mm:ss)", "07:30:00 05:15:00", [7.5, 5.25]),
        ("Duration (mm:ss)", "00:07:00 00:05:00", [7, 5]),
    ],
)
def test_lengths_on_a_clock_that_a_spreadsheet_or_an_old_system_has_disguised(
    header, cells, expected
):
    assert minutes("\n".join([header, *cells.split()])) == expected


def test_fractions_of_a_day_under_a_header_of_minutes_are_refused():
    with pytest.raises(InputError, match="fraction of a day"):
        minutes("Duration (minutes)\n0.00833\n0.0125\n")


@pytest.mark.parametrize("form", ["%d%m%Y", "%m%d%Y", "%d%m%y", "%m%d%y"])
@pytest.mark.parametrize("as_number", [False, True])
def test_dates_without_marks_are_not_taken_for_day_numbers(form, as_number):
    dates = pd.to_datetime(["2024-12-30", "2025-01-02", "2025-02-13", "2025-03-01", "2025-03-14"])
    cells = dates.strftime(form).astype(int if as_number else str)
    assert read_log(pd.DataFrame({"date": cells})).frame["date"].tolist() == dates.tolist()


def test_statistics_under_a_log_are_not_its_rows():
    assert minutes("client,duration\nAl,10\nBo,20\nMin,10\nMean,15\nStd dev,7\n") == [10, 20]
    assert minutes("client,duration\nAl,10\nMax,20\n") == [10, 20]
    assert minutes("procedure,duration\nMedian,10\nUlnar,20\nMedian,15\n") == [10, 20, 15]


def test_exports_pasted_together_in_different_orders_are_refused():
    with pytest.raises(InputError, match="row 3, in another order"):
        minutes("client,age,duration\nA,50,12\nclient,duration,age\nC,11,70\n")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("status,COUNT_OF_APPOINTMENTS\nseen,812\ndna,31\n", "each row counts as one"),
        ("date,status\n2025-03-03,seen\n,dna\n", "blank date (row 3)"),
        ("length\n" + "15\n20\n30\n" * 30 + "10\n40\n45\n60\n90\n", "as booked lengths do"),
    ],
)
def test_a_log_that_may_not_be_what_it_seems_gets_a_note(text, note):
    assert note in said(log_of(text))
