import datetime as dt

import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.data.exchange.visits import (
    VisitLog,
    read_clients,
    read_returns_input,
    read_visits,
)
from careops.data.reading.options import ReadOptions
from tests.data.reading.samples import GAPS, VISITS, said
from tests.data.rewrites import upload

pytestmark = pytest.mark.filterwarnings("error")


def test_rows_of_one_client_on_one_day_become_one_visit():
    log = read_visits(upload(VISITS + "7,2025-02-20,Depot,2\n,2025-02-20,Depot,2\n"))
    assert log.clients.tolist() == ["007", "7", "A12"]
    assert log.visits[["client", "day", "quantity"]].to_numpy().tolist() == [
        [0, 0, 20], [0, 13, 10], [1, 0, 1200.5], [1, 49, 42], [2, 30, 35]
    ]  # fmt: skip
    assert (log.origin, log.end) == (pd.Timestamp("2025-01-02"), 49)
    assert log.table.reading.reasons == {"no client": 1}
    assert "same day: 2" in said(log.table)


@pytest.mark.parametrize(
    "end", ["2025-02-05", "5 Feb 2025", dt.date(2025, 2, 5), pd.Timestamp("2025-02-05")]
)
def test_rows_after_the_end_are_left_out(end):
    log = read_visits(upload(VISITS), end=end)
    assert (log.end, log.table.reading.reasons) == (34, {"after the end date": 1})


def test_an_end_long_after_the_last_visit_is_noted():
    assert "--end is 100 days after" in said(read_visits(upload(VISITS), end="2025-05-31").table)
    assert "days after" not in said(read_visits(upload(VISITS), end="2025-02-28").table)


@pytest.mark.parametrize(
    "end", ["soon", "03/02/2025", "2020-01-01", "9999-01-01", 1e300, float("nan")]
)
def test_an_end_that_cannot_be_meant_is_refused(end):
    with pytest.raises(InputError, match="`end`"):
        read_visits(upload(VISITS), end=end)


def test_a_mistyped_year_does_not_become_the_end_of_the_log():
    log = read_visits(upload(VISITS + "7,2052-02-20,Depot,1\n7,1900-01-01,Depot,1\n"))
    assert (log.end, log.table.reading.reasons) == (49, {"implausible date": 2})


def daily(*extra, days=120, a_day=6, every=1):
    """A log that ends on 2025-06-30, and then some more rows."""
    dates = pd.date_range(end="2025-06-30", periods=days, freq=f"{every}D").strftime("%Y-%m-%d")
    rows = [
        (f"C{(7 * day + n) % 50}", date) for day, date in enumerate(dates) for n in range(a_day)
    ]
    rows += [(f"X{n}", date) for n, date in enumerate(extra)]
    return pd.DataFrame(rows, columns=["client", "date"])


@pytest.mark.parametrize(
    "strays",
    [
        ["2026-06-12"],
        ["2025-07-25"],
        [str(dt.date.today() + dt.timedelta(30))],
        ["2024-03-10"],
        ["2025-09-01", "2026-02-03", "2026-05-01"],
        ["2026-06-20"] * 6,
    ],
    ids=["year late", "month late", "after today", "year early", "several", "a whole day"],
)
def test_stray_dates_are_named_and_set_neither_end_of_the_log(strays):
    log = read_visits(daily(*strays))
    assert (log.as_of, log.end, len(log.visits)) == ("2025-06-30", 119, 720)
    (warning,) = log.table.reading.notes
    assert (warning.warning, warning.rows) == (True, tuple(range(722, 722 + len(strays))))


def test_a_visit_after_today_is_left_out_even_of_a_log_that_is_up_to_date():
    dates = pd.date_range(end=dt.date.today(), periods=30).append(
        pd.DatetimeIndex([dt.date.today() + dt.timedelta(2)])
    )
    log = read_visits(pd.DataFrame({"client": "a", "date": dates}))
    assert (log.end, log.table.reading.reasons) == (29, {"dated after today": 1})


def test_a_weekly_van_and_a_log_of_day_numbers_lose_their_stray_too():
    assert read_visits(daily("2025-07-30", days=30, a_day=12, every=7)).as_of == "2025-06-30"
    numbered = pd.DataFrame({"client": "a", "day": [*range(100), 460]})
    assert read_visits(numbered).end == 99


@pytest.mark.parametrize(
    "visits",
    [
        daily(*["2025-07-14"] * 6),
        daily("2025-07-07", every=7),
        daily("2025-08-01", a_day=1, every=9),
    ],
    ids=["open again after a holiday", "weekly", "sparse"],
)
def test_a_real_last_day_is_kept(visits):
    assert len(read_visits(visits).visits) == len(visits)


def test_an_end_vouches_for_a_late_row_but_the_silence_is_still_a_warning():
    log = read_visits(daily("2026-06-12"), end="2026-06-12")
    (warning,) = log.table.reading.notes
    assert (len(log.visits), warning.warning) == (721, True)
    assert "347 days after" in warning


def test_rows_with_no_client_are_kept_apart_and_are_never_duplicates():
    log = read_visits(upload(VISITS + ",2025-02-21,Depot,2\n" * 2))
    nameless = log.every_row.frame.query("client.isna()")
    assert nameless[["day", "site", "quantity"]].to_numpy().tolist() == [[50, "Depot", 2]] * 2
    assert (log.every_row.reading.reasons, log.table.reading.reasons) == ({}, {"no client": 2})


def test_day_numbers_stay_as_they_are():
    log = read_visits(upload("who,when\na,-3\na,10\nb,12\nb,40\n"), end="20")
    assert (log.visits["day"].tolist(), log.origin, log.end) == ([-3, 10, 12], None, 20)


@pytest.mark.parametrize(
    ("text", "is_log"),
    [
        (VISITS, True),
        ("id,time\n1,5\n1,9\n", True),
        ("client,date,duration\n1,2025-03-04,15\n", True),
        (GAPS, False),
        ("id,time,event\n1,5,1\n1,9,0\n", False),
        ("x\n1,5\n2,25\n", False),
    ],
)
def test_visits_and_gaps_are_told_apart(text, is_log):
    assert isinstance(read_returns_input(upload(text)), VisitLog) == is_log


def test_gaps_that_cannot_be_are_counted():
    table = read_returns_input(upload("gap (weeks),censored\n2,no\n1,yes\n0,no\n-1,no\n"))
    assert table.frame.to_numpy().tolist() == [[14, 1], [7, 0]]
    assert table.reading.reasons == {"negative gap": 1, "zero gap": 1}


def test_events_coded_one_and_two_are_refused():
    with pytest.raises(InputError, match="0 for one that was censored"):
        read_returns_input(upload("time,status\n5,1\n6,2\n"))


def test_a_survey_loses_repeated_rows_and_those_without_a_client():
    table = read_clients(upload("client,age\n01,30\n01,30\n,40\n1,50\n"))
    assert table.frame["client"].tolist() == ["01", "1"]
    assert table.column("age").tolist() == [30, 50]


@pytest.mark.parametrize(
    ("path", "where", "clients", "gaps"),
    [
        ("cdnow/CDNOW_master.txt.gz", {}, 23_570, 44_021),
        ("retail/invoices.csv", {}, 4_339, 12_427),
        ("opioid-treatment/visit.csv", {"what": "visit"}, 3_123, 37_620),
    ],
)
def test_the_public_visit_logs(shared, path, where, clients, gaps):
    log = read_returns_input(shared / "data" / path, ReadOptions(where=where))
    assert (len(log.clients), len(log.visits) - len(log.clients)) == (clients, gaps)


def test_the_public_gaps(shared):
    events = read_returns_input(shared / "data/readmissions/readmission.csv").frame["event"]
    assert events.value_counts().to_dict() == {1: 458, 0: 403}
    assert len(read_returns_input(shared / "data/weibull/wsample.csv")) == 100


@pytest.mark.parametrize("dates", [("13.03", "2.04", "28.10"), ("3.13", "4.02", "10.28")])
def test_dates_with_no_year_are_not_taken_for_day_numbers(dates):
    def log(days):
        return upload("client,date\n" + "".join(f"a,{day}\n" for day in days))

    with pytest.raises(InputError, match="dates with no year"):
        read_visits(log(dates))
    assert read_visits(log([*dates, "30.75"])).end == 30
