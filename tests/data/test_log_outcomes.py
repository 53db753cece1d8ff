import pytest

from tests.data.reading.samples import log_of, minutes, outcomes, refused, said

pytestmark = pytest.mark.filterwarnings("error")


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
        ("status\nseen\nLWBS\n", "--status LWBS=", {"statuses": {"lwbs": "missed"}}, [1, 0]),
        ("status\n1\n0\n", "--column no_show=status", {"columns": {"no_show": "status"}}, [0, 1]),
        ("id,dna\n1,Y\n2,\n", "blank=attended", {"statuses": {"blank": "attended"}}, [0, 1]),
    ],
)
def test_an_unclear_status_is_asked_about_and_the_answer_settles_it(
    text, message, options, expected
):
    with refused(message):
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


def test_a_status_is_known_by_its_words_under_any_header():
    assert outcomes("Result,Last result\nKept,No show\nNo show,Kept\n") == [1, 0]


@pytest.mark.parametrize("status", ["No Show: No", "Not a no-show", "Attended: N", "Non-cancelled"])
def test_a_status_that_denies_a_known_phrase_is_asked_about(status):
    with refused("not clear what"):
        outcomes(f"id,status\n1,Seen\n2,DNA\n3,{status}\n")


@pytest.mark.parametrize(
    ("header", "kept", "cancelled"),
    [
        ("CANCEL_YN", "N", "Y"),
        ("Appt cancelled", "0", "-1"),
        ("Cancelled", "", "cancelled"),
        ("Cancelled at", "", "2025-03-01 10:00"),
        ("Cancellation date", "1900-01-01", "2025-03-01"),
        ("Cancel reason", "No cancellation", "Unwell"),
    ],
)
@pytest.mark.parametrize(("flag", "came", "missed"), [("Attended", "Y", "N"), ("DNA", "N", "Y")])
def test_a_cancellation_in_a_column_of_its_own(header, kept, cancelled, flag, came, missed):
    text = f"{flag},{header}\n{came},{kept}\n{missed},{kept}\nN,{cancelled}\n"
    assert outcomes(text) == [1, 0]


def test_a_date_of_cancellation_does_not_undo_what_was_recorded():
    assert outcomes("Status,Cancelled on\nSeen,2025-03-01\nDNA,\n") == [1, 0]
    assert outcomes("No-show,Cancel by\nN,2025-03-01\nN,2025-03-02\nY,2025-03-03\n") == [1, 1, 0]


def test_a_no_show_filed_as_a_cancellation():
    text = "Status,Cancel reason\nSeen,\nCancelled,PATIENT NO SHOW\nCancelled,Unwell\n"
    assert outcomes(text) == [1, 0]


def test_cancellations_that_still_count_get_a_note():
    text = "Attended,Cancelled by patient\n1,{}\n0,0\n0,1\n"
    assert "'Cancelled by patient' marks 1" in said(log_of(text.format(0)))
    assert "marks" not in said(log_of(text.format(1)))


@pytest.mark.parametrize("rows", ["1,0 0,1 0,0", "x, ,x ,", "Y,N N,Y Cancelled,N"])
def test_a_row_with_neither_flag_is_no_visit(rows):
    numbered = (f"{at},{row}" for at, row in enumerate(rows.split()))
    assert outcomes("\n".join(["id,Attended,DNA", *numbered])) == [1, 0]


def test_the_column_that_records_no_shows_beats_the_status_of_the_booking():
    assert outcomes("Status,Outcome\nCompleted,Attended\nCompleted,DNA\nCancelled,\n") == [1, 0]


def test_an_x_is_a_yes_only_if_nothing_else_is():
    assert outcomes("Attended\n✓\nx\n") == outcomes("Attended\nx\nno\n") == [1, 0]
    with refused("what 'X' should count as"):
        outcomes("Attended\nY\nY\nX\n")


def test_the_cancellations_of_a_replaced_status_still_count():
    table = log_of("Status,Outcome\nCompleted,Attended\nBooked,DNA\nCancelled,\n", "attended")
    assert table.reading.reasons == {"cancelled": 1}
    assert "yes or no" not in said(table)


@pytest.mark.parametrize("header", ["Pre-op visit", "Follow-up outcome", "Dietitian"])
def test_the_outcome_of_another_appointment_is_not_this_ones(header):
    assert outcomes(f"Status,{header}\nSeen,Attended\nSeen,DNA\n") == [1, 1]


def test_a_flag_that_is_seldom_ticked_does_not_empty_the_log():
    rows = "".join(f"{at},{pair}\n" for at, pair in enumerate(["1,0", "0,1", "0,0", "0,0"]))
    assert outcomes("id,Attended,DNA\n" + rows) == [1, 0, 1, 1]


@pytest.mark.parametrize("none", ["Not applicable", "No cancellation", "1970-01-01", "00:00:00"])
def test_a_placeholder_is_no_cancellation(none):
    text = f"No-show,Cancel reason\nN,\nN,\nN,{none}\nY,{none}\nN,Unwell\n"
    assert outcomes(text) == [1, 1, 1, 0]


def test_a_last_day_to_cancel_cancels_nothing():
    rows = "".join(f"N,2025-03-0{day}\n" for day in range(1, 5))
    assert outcomes(f"No-show,Cancel by\n{rows}Y,\n") == [1, 1, 1, 1, 0]


def test_a_case_that_left_the_theatre_was_done_though_once_cancelled():
    rows = "8:00,9:00,\n9:10,9:40,\n10:00,11:30,2025-03-01\n"
    assert minutes("Wheels in,Wheels out,Cancelled on\n" + rows) == [60, 30, 90]
    assert minutes("Start,End,Cancelled on\n" + rows) == [60, 30]
