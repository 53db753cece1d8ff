import pytest

from careops.data.exchange.visits import read_visits
from careops.data.reading.options import ReadOptions
from tests.data.reading.samples import refused, said
from tests.data.rewrites import upload

pytestmark = pytest.mark.filterwarnings("error")


def visits_by(*clients):
    rows = (f"{client},2025-03-{at + 1:02}" for at, client in enumerate(clients))
    return read_visits(upload("\n".join(["client,date", *rows])))


def test_year_month_and_day_are_one_date():
    log = read_visits(upload("Client,Year,Month,Day\nA,2024,12,30\nA,2025,2,3\n"))
    assert log.visits["day"].tolist() == [0, 35]


@pytest.mark.parametrize(
    "other", ["Month\nA,3,1\nA,3,2", "Seen on\nA,1,2025-03-03\nA,2,2025-04-01"]
)
def test_a_day_of_the_week_or_month_is_no_day_number(other):
    with refused("--column date=HEADER"):
        read_visits(upload(f"Client,Day,{other}"))


def test_the_user_who_typed_a_row_is_not_its_client():
    log = read_visits(upload("User ID,Card number,Date\nsam,17,2025-03-03\n"))
    assert log.clients.tolist() == ["17"]


@pytest.mark.parametrize(("header", "clients"), [("Account number", 12), ("Patient ID", 2)])
def test_many_users_of_a_few_accounts_are_the_clients(header, clients):
    rows = "".join(f"u{at},k{at % 2},2025-03-03\n" for at in range(12))
    assert len(read_visits(upload(f"User ID,{header},Date\n{rows}")).clients) == clients


def test_a_day_number_may_stand_beside_a_date_of_birth():
    log = read_visits(upload("Client,Day,Born\nA,1,1980-05-17\nA,9,1980-05-17\n"))
    assert log.visits["day"].tolist() == [1, 9]


def test_people_who_gave_no_identifier_are_not_one_client():
    assert visits_by("A", "Declined", "refused").clients.tolist() == ["A"]


def test_identifiers_that_a_program_may_have_altered():
    assert visits_by("17", "17.0").clients.tolist() == ["17"]
    assert visits_by("1.0", "1.1").clients.tolist() == ["1.0", "1.1"]
    assert "leading zeros" in said(visits_by("007", "7").table)
    assert "leading zeros" in said(visits_by("AB 1", "AB1").table)
    assert "leading zeros" not in said(visits_by("007", "070", "007").table)


def days_kept(header, cells, **options):
    rows = (f"A,2025-03-{at + 1:02},{cell}" for at, cell in enumerate(cells.split("|")))
    text = "\n".join([f"Client,Date,{header}", *rows])
    return read_visits(upload(text), ReadOptions(**options)).visits["day"].tolist()


@pytest.mark.parametrize(
    ("header", "cells", "kept"),
    [
        ("Status", "Attended|DNA|Cancelled by client|Seen|Booked", [0, 3]),
        ("Status", "Attended|Attended|Booked", [0, 1]),
        ("Status", "Phoned|DNA||Attended", [0, 2, 3]),
        ("Result", "Attended|No show|Attended", [0, 2]),
        ("No-show", "No|Yes|No", [0, 2]),
        ("Attended", "Y|N|Y", [0, 2]),
        ("Cancelled", "0|1|0", [0, 2]),
        ("Status", "Active|Pending|Left", [0, 1, 2]),  # the client's, not the visit's
        ("Status", "Confirmed|Confirmed|Confirmed", [0, 1, 2]),
        ("Status", "Completed|Pending|Completed", [0, 1, 2]),  # a payment, perhaps
        ("Dose", "Missed|Missed|Missed", [0, 1, 2]),
        ("Seen", "Y|N|Y", [0, 1, 2]),  # by a nurse, perhaps
    ],
)
def test_a_booking_that_was_not_kept_is_no_visit(header, cells, kept):
    assert days_kept(header, cells) == kept


def test_a_cancelled_membership_undoes_no_visit():
    rows = (f"A,2025-03-{day:02},Completed\nB,2025-03-{day:02},Cancelled" for day in range(1, 13))
    assert len(read_visits(upload("\n".join(["Client,Date,Status", *rows]))).visits) == 24


def test_the_user_has_the_last_word_on_what_is_a_visit():
    assert days_kept("Status", "Seen|DNA|Seen", columns={"status": ""}) == [0, 1, 2]
    assert days_kept("Status", "A|B|A", statuses={"A": "attended", "B": "missed"}) == [0, 2]


def test_a_mark_among_blanks_is_noted_and_its_remedy_works():
    log = read_visits(upload("Client,Date,DNA\nA,2025-03-03,\nA,2025-03-04,1\n"))
    assert len(log.visits) == 2
    assert "--column no_show=DNA" in said(log.table)
    assert days_kept("DNA", "|1|", columns={"no_show": "DNA"}) == [0, 2]
    told = {"columns": {"attended": "Came"}, "statuses": {"blank": "missed"}}
    assert days_kept("Came", "x||x", **told) == [0, 2]
