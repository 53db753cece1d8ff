import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from careops.data.errors import InputError
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role
from tests.data.reading.samples import column_of, refused, said
from tests.data.rewrites import upload, workbook

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("cells", "separator", "numbers"),
    [
        (["1,234.5", "2,000", "7"], ",", [1234.5, 2000, 7]),
        (["1.234,5", "2.000", "7"], ";", [1234.5, 2000, 7]),
        (["1 234,5", "1\u202f000", "1'250"], ";", [1234.5, 1000, 1250]),
        (["1,204", "691", "980", "412"], ",", [1204, 691, 980, 412]),
        (["1.204", "691", "980", "412"], ";", [1204, 691, 980, 412]),
        (["1.204", "3", "12.125"], ",", [1.204, 3, 12.125]),
        (["0,125", "1,250"], ";", [0.125, 1.25]),
        (["12,34,567", "1,00,000"], ",", [1234567, 100000]),
        (["$1,200.50", "€ 3", "(40)", "−2", "5-"], ",", [1200.5, 3, -40, -2, -5]),
        (["1e3", "2.5E-2", ".5", "+4", "１２"], ",", [1000, 0.025, 0.5, 4, 12]),
    ],
)
def test_numbers_of_any_locale(cells, separator, numbers):
    assert column_of("number", *cells, separator=separator) == numbers


@pytest.mark.parametrize(("cell", "separator"), [("1,234", ","), ("1.234", ";"), ("1,234", "\t")])
def test_a_number_with_two_meanings_is_asked_about(cell, separator):
    with refused(r"row 2: .* --decimal point or --decimal comma"):
        column_of("number", cell, "3", separator=separator)
    both = {
        column_of("number", cell, separator=separator, decimal=m)[0] for m in ("point", "comma")
    }
    assert both == {1.234, 1234}


def test_the_rest_of_the_table_settles_a_number():
    table = read_table(upload("a;b\n1,234;2,5\n7;3\n"), [Role("a", "number")])
    assert table.frame["a"].tolist() == [1.234, 7]


def test_a_number_typed_in_a_workbook_keeps_its_point_beside_text_with_commas():
    table = read_table(workbook({"A": [["a"], [1.234], ["2,5"]]}), [Role("a", "number")])
    assert table.frame["a"].tolist() == [1.234, 2.5]


@pytest.mark.parametrize("cell", ["about 5", "inf", "1e999", "1.2.3", "12 5"])
def test_text_is_not_a_number(cell):
    with refused("column 'value', row 3: this is not a number"):
        column_of("number", "1", cell)


def test_shares_come_as_fractions_or_percentages():
    assert column_of("share", "5%", "0.1", "12,5 %") == [0.05, 0.1, 0.125]
    assert column_of("share", "5", "0.5", header="Value (%)") == [0.05, 0.005]
    with refused(r"0\.05 or 5%"):
        column_of("share", "5")


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        *[(cell, 12.5) for cell in ("0:12:30", "12,5 min", "750s", "12m30s", "PT12M30S")],
        *[(cell, 90) for cell in ("1:30", "1:30 h", "1h30", "1.5 Hours", "1 hr 30 mins", "90")],
        ("0 days 00:12:30", 12.5),
        ("25:00:00", 1500),
    ],
)
def test_lengths_of_time(cell, minutes):
    assert column_of("minutes", cell) == [minutes]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Value (s)", "720"),
        ("value_hours", "0.2"),
        ("Value in minutes", "12"),
        ("value [mm:ss]", "12:00"),
    ],
)
def test_the_unit_in_a_header_is_honoured(header, cell):
    assert column_of("minutes", cell, header=header) == [12]


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-03-04", "2025/3/4", "20250304", "4 March 2025", "Mar 4th, 2025", "04MAR2025"),
        *(
            "Tue 4. März 2025",
            "4 de marzo de 2025",
            "2025年3月4日",
            "04.03.25",
            "45720",
            "45720.75",
        ),
        *("2025-03-04T23:30:00-08:00", "04MAR2025:08:30:00", "1741089600", "202503040830"),
    ],
)
def test_one_date_in_many_spellings(cell):
    assert column_of("date", cell) == [pd.Timestamp("2025-03-04")]


@given(
    st.lists(st.dates(dt.date(2001, 1, 1), dt.date(2040, 1, 1)), min_size=1, max_size=4),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%y", "%m/%d/%y"]),
)
def test_dates_are_read_rightly_or_asked_about(dates, form):
    cells = [date.strftime(form) for date in dates]
    try:
        read = column_of("date", *cells)
    except InputError:
        read = column_of("date", *cells, day_first=form.startswith("%d"))
    assert [each.date() for each in read] == dates


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["03/04/2025", "05/04/2025"], {}, "--day-first or --month-first"),
        (
            ["13/04/2025", "14/04/2025", "04/15/2025"],
            {},
            "row 4: day and month are in the opposite",
        ),
        (["04/15/2025"], {"day_first": True}, "do not fit --day-first"),
        (["24-03-15", "24-03-28"], {}, "may begin with the year"),
        (["2025-02-30"], {}, "this is not a date"),
    ],
)
def test_doubtful_dates_are_refused(cells, options, message):
    with refused(message):
        column_of("date", *cells, **options)


def test_a_header_or_another_column_settles_the_order_of_a_date():
    april = [pd.Timestamp("2025-04-03")]
    assert column_of("date", "03/04/2025", header="Value (dd/mm/yyyy)") == april
    table = read_table(upload("due,made\n03/04/2025,25/03/2025\n"), [Role("due", "date")])
    assert table.frame["due"].tolist() == april


def test_dates_that_excel_has_half_swapped_are_refused():
    rows = [["due"], [dt.date(2025, 11, 3)], [dt.date(2025, 12, 3)], ["13/03/2025"]]
    with refused("swapped"):
        read_table(workbook({"A": rows}), [Role("due", "date")])


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        (["12:05 AM", "12:05 pm", "1:30PM", "9 a.m.", "9:15\u202fP.M."], [5, 725, 810, 540, 1275]),
        (["8h30", "08:30:30", "2025-03-04 17:00:00+01:00", "8:30 Uhr"], [510, 510.5, 1020, 510]),
        (["0830", "1415"], [510, 855]),
        (["8.30", "14.05"], [510, 845]),
        (["0.25", "0.5"], [360, 720]),
    ],
)
def test_times_of_day(cells, minutes):
    assert column_of("time", *cells) == minutes


def test_plain_numbers_in_a_time_column_stay_numbers():
    table = read_table(upload("time\n0\n15\n100\n"), [Role("time", "time")])
    assert table.frame["time"].tolist() == [0, 15, 100]
    assert not table.is_clock("time")
    assert read_table(upload("time\n08:00\n"), [Role("time", "time")]).is_clock("time")


@pytest.mark.parametrize("cell", ["35:00", "8:61", "13:00 am", "soon"])
def test_impossible_times_are_refused(cell):
    with refused("row 3: this is not a time"):
        column_of("time", "08:00", cell)


def test_identifiers_stay_text():
    cells = ["00001", "1", "9377952927E-5", "ab", "AB", "12345678901234567890"]
    assert column_of("id", *cells, '="007"') == [*cells, "007"]


def test_identifiers_that_became_floats_lose_only_their_point():
    frame = pd.DataFrame({"client": [29872499824296.0, np.nan, 7.0], "other": 1})
    for source in (frame, upload(frame.to_csv(index=False))):
        clients = read_table(source, [Role("client", "id")]).frame["client"]
        assert clients.tolist() == ["29872499824296", None, "7"]


def test_labels_take_their_commonest_spelling():
    labels = column_of("label", "NEW  visit", "New visit", "New visit ", "None", "n/a")
    assert labels == ["New visit"] * 3 + ["None", None]


def test_a_listed_time_without_am_or_pm_is_in_working_hours_unless_it_has_a_first_zero():
    assert column_of("time", "8:00", "1:30") == [480, 810]
    assert column_of("time", "08:00", "01:30") == [480, 90]


def test_a_minus_sign_may_come_last():
    assert column_of("number", "1.6-", "2") == [-1.6, 2]


@pytest.mark.parametrize(
    ("cells", "around", "expected"),
    [
        ("1:30 1:45", 150, [90, 105]),
        ("6:00 6:30", 1150, [1080, 1110]),
        ("06:00 06:30", 1150, [360, 390]),
        ("08:00 1:30", 690, [480, 810]),
        ("8.30 1.30", None, [510, 810]),
    ],
)
def test_a_listed_time_may_be_settled_by_its_session(cells, around, expected):
    source = upload("\n".join(["time", *cells.split()]))
    assert list(read_table(source, [Role("time", "time")], around=around).frame["time"]) == expected


def test_a_percentage_is_no_length_of_time():
    with refused("not a length of time"):
        column_of("minutes", "20%")


@pytest.mark.parametrize(
    ("text", "doubtful"),
    [
        ("mean,sd\n1.5,0.3", "'mean' and 'sd'"),
        ("mean (h),sd\n1.5,0.3", "'sd'"),
        ("mean,sd\n60,10", None),
        ("mean (min),sd\n8,2 min", None),
    ],
)
def test_lengths_in_a_list_that_may_be_hours_get_a_note(text, doubtful):
    table = read_table(upload(text), [Role("mean", "minutes"), Role("sd", "minutes")])
    assert re.findall(r"for the unit of (.*?)\.", said(table)) == [doubtful] * bool(doubtful)


@pytest.mark.parametrize("text", ["time\n1\n2\n3", "time (hours)\n0\n0.75\n1.5"])
def test_numbers_that_are_not_minutes_into_a_session_are_refused(text):
    with refused("minutes from the start"):
        read_table(upload(text), [Role("time", "time")], around=600)


def test_a_list_may_keep_hours_and_minutes_apart():
    source = upload("Hours,Minutes\n7,30\n4,15\n")
    assert read_table(source, [Role("minutes", "minutes")]).frame["minutes"].tolist() == [450, 255]
