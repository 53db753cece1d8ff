import math

import pytest

from careops.data.reading.headers import header_unit
from tests.data.reading.samples import log_of, minutes, refused, said

pytestmark = pytest.mark.filterwarnings("error")


def test_time_in_the_room_beats_time_of_the_procedure_unless_told_otherwise():
    text = "Start Time,End Time,Surgery Duration,In Room,Out of Room\n8:20,9:00,41,8:00,9:15\n"
    assert minutes(text) == [75]
    assert minutes(text, columns={"duration": "Surgery Duration"}) == [41]
    assert minutes(text, columns={"start": "Start Time"}) == [40]


def test_a_start_is_never_paired_with_the_end_of_something_else():
    with refused("no column for durations"):
        minutes("Wheels In,End Time\n8:00,9:00\n")


def test_times_in_seconds_from_an_origin_need_their_unit():
    text = "caseid,casestart,caseend,opstart,opend,opname\n"
    text += "1,0,11520,1668,10368,a\n2,0,4200,900,3600,b\n"
    with refused("--unit seconds"):
        minutes(text)
    assert minutes(text, unit="seconds") == [192, 70]
    assert minutes(text, unit="seconds", columns={"start": "opstart", "end": "opend"}) == [145, 45]


def test_durations_that_look_like_another_unit_are_not_taken_in_silence():
    with refused("--unit seconds or --unit minutes"):
        minutes("duration\n600\n720\n")
    assert minutes("Duration (s)\n600\n720\n") == [10, 12]
    assert minutes("duration\n600\n720\n", unit="minutes") == [600, 720]
    assert "--unit hours" in said(log_of("duration\n1.4\n2.2\n"))


def test_two_part_durations_are_read_as_their_size_allows():
    assert (
        minutes("duration\n12:30\n25:00\n")
        == minutes("duration\n12:30:00\n25:00:00\n")
        == [12.5, 25]
    )
    assert minutes("duration\n0:12\n1:30\n") == [12, 90]
    with refused("--unit hours or --unit minutes"):
        minutes("duration\n5:30\n")
    assert minutes("duration\n5:30\n", unit="minutes") == [5.5]


def test_absurd_durations_are_counted_and_a_long_tail_stays():
    table = log_of("duration\n10\n12\n9\n11\n10\n240\n-5\n0\n999\nlong\nNA\n", "duration")
    assert table.frame["duration"].max() == 240
    assert list(table.reading.reasons.values()) == [1] * 5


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
    with refused("fraction of a day"):
        minutes("Duration (minutes)\n0.00833\n0.0125\n")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Hours,Minutes\n1,30\n,45\n2,\n", [90, 45, 120]),
        ("Duration (hrs),Duration (mins)\n1,30\n0,45\n", [90, 45]),
        ("Minutes,Seconds\n12,30\n75,0\n", [12.5, 75]),
        ("Hours,Minutes\n1.5,90\n0.75,45\n", [90, 45]),
        ("Hours,Minutes\n1,90\n0,45\n", [90, 45]),
        ("Hour,Minutes\n9,30\n10,45\n", [30, 45]),
    ],
)
def test_columns_in_different_units_add_up_only_if_they_are_parts(text, expected):
    assert minutes(text) == expected


@pytest.mark.parametrize("rounded", [round, math.ceil])
def test_rounded_hours_are_no_part_of_the_minutes_beside_them(rounded):
    lengths = list(range(5, 60, 4))
    rows = "".join(f"{rounded(each / 60)},{each}\n" for each in lengths)
    assert minutes("Hours,Minutes\n" + rows) == lengths


@pytest.mark.parametrize(
    ("header", "unit"), [("Duration std", None), ("Dauer Std", 60), ("Duration (Std)", 60)]
)
def test_std_is_hours_only_in_german(header, unit):
    assert header_unit(header) == unit


def test_hours_whose_decimals_look_like_minutes_are_asked_about():
    lengths = range(61, 240, 7)
    cells = "".join(f"{each // 60}.{each % 60:02}\n" for each in lengths)
    with refused("1 hour 30 minutes"):
        minutes("Duration (hours)\n" + cells)
    assert minutes("Duration (h.mm)\n" + cells) == list(lengths)
    assert "decimal hours" in said(log_of("Duration\n" + cells, unit="hours"))
    decimal = "".join(f"{each / 60:.2f}\n" for each in lengths)
    assert minutes("Duration (hours)\n" + decimal) == pytest.approx(lengths, abs=0.3)


def test_a_huge_duration_gives_no_warning():
    with refused("implausible duration"):
        minutes("Minutes\n1e308\n")
