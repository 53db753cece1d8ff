import numpy as np
import pandas as pd
import pytest

from careops.data.log import read_log
from tests.data.reading.samples import log_of

pytestmark = pytest.mark.filterwarnings("error")


def test_lead_time_is_in_whole_days_and_never_negative():
    text = "AppointmentDay,ScheduledDay\n" + "".join(
        f"2025-03-04T00:00:00Z,2025-03-0{day}T18:38:08Z\n" for day in (4, 1, 5)
    )
    assert np.array_equal(log_of(text).frame["lead_days"], [0, 3, np.nan], equal_nan=True)


def test_a_timestamp_called_scheduled_is_the_slot_or_the_booking_as_its_dates_show():
    slot = log_of("date,scheduled_at\n2025-03-04,2025-03-04 09:00\n").frame
    booking = log_of("date,scheduled_at\n2025-03-04,2025-03-01 09:00\n").frame
    assert (slot["scheduled"].tolist(), booking["lead_days"].tolist()) == ([540], [3])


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


@pytest.mark.parametrize("form", ["%d%m%Y", "%m%d%Y", "%d%m%y", "%m%d%y"])
@pytest.mark.parametrize("as_number", [False, True])
def test_dates_without_marks_are_not_taken_for_day_numbers(form, as_number):
    dates = pd.to_datetime(["2024-12-30", "2025-01-02", "2025-02-13", "2025-03-01", "2025-03-14"])
    cells = dates.strftime(form).astype(int if as_number else str)
    assert read_log(pd.DataFrame({"date": cells})).frame["date"].tolist() == dates.tolist()


def test_a_day_of_the_month_is_a_session_only_with_its_month_and_year():
    text = "Year,Month,Day\n2025,Feb,3\n2025,Jan,3\n2024,Dec,30\n"
    assert log_of(text).frame["day"].tolist() == [2, 1, 0]
    assert not log_of("Month,Day\n2,3\n1,3\n").has("day")


@pytest.mark.parametrize(
    "cell", ["jueves 13 de marzo de 2025", "quinta-feira 13/03/2025", "donderdag 13 maart 2025"]
)
def test_a_date_may_begin_with_its_weekday(cell):
    assert log_of(f"date,id\n{cell},1\n").frame["date"].tolist() == [pd.Timestamp("2025-03-13")]
