import pytest

from careops.data.errors import InputError
from careops.data.log import read_log
from careops.data.reading.options import ReadOptions
from tests.data.reading.samples import LOG, log_of, minutes, refused, said

pytestmark = pytest.mark.filterwarnings("error")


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
    assert log_of(",".join(cells) + "\n" + ",".join(cells.values())).reading.columns == {
        "booked_minutes": "Planned Duration",
        "nights": "Length of Stay",
    }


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


def test_statistics_under_a_log_are_not_its_rows():
    assert minutes("client,duration\nAl,10\nBo,20\nMin,10\nMean,15\nStd dev,7\n") == [10, 20]
    assert minutes("client,duration\nAl,10\nMax,20\n") == [10, 20]
    assert minutes("procedure,duration\nMedian,10\nUlnar,20\nMedian,15\n") == [10, 20, 15]


def test_exports_pasted_together_in_different_orders_are_refused():
    with refused("row 3, in another order"):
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


def test_equal_rows_of_a_client_with_no_date_are_not_known_to_be_one_visit():
    assert len(log_of("date,client,status\n2025-03-03,A,seen\n,B,seen\n,B,seen\n")) == 3


@pytest.mark.parametrize("label", ["{} Average", "{} Count", "{} Ergebnis", "Total {}"])
def test_excel_subtotals_are_not_rows(label):
    rows = [f"{name},1,40\n{name},2,60\n{label.format(name)},,50\n" for name in ("Ng", "Roy")]
    assert minutes("Surgeon,Room,Minutes\n" + "".join(rows)) == [40, 60, 40, 60]


def test_a_total_hip_after_a_hip_is_no_subtotal():
    text = "Case,Procedure,Note,Minutes\n1,Hip,x,40\n2,Total Hip,,90\n3,Knee,,60\n"
    assert minutes(text) == minutes(text.replace("Knee,", "Knee,x")) == [40, 90, 60]


def test_a_total_of_hours_and_minutes_is_known_by_its_sum():
    assert minutes("Case,Duration\na,0:40\nb,1:30\nc,0:55\n,3:05\n") == [40, 90, 55]


@pytest.mark.parametrize("label", ["Mittelwert", "Average duration", "Number of cases"])
def test_a_worded_statistic_under_a_log_is_not_a_row(label):
    assert minutes(f"Surgeon,Minutes\nNg,40\nNg,60\n{label},50\n") == [40, 60]


def test_a_case_log_gives_what_was_booked_and_the_stay_after_it():
    text = "Duration,Booked Time (min),LOS (hours),ICU days,Date listed\n95,90,48,1,2025-01-02\n"
    frame = log_of(text + "50,0,-1,NULL,\n").frame
    assert frame.iloc[0][["booked_minutes", "nights", "icu_nights"]].tolist() == [90, 2, 1]
    assert str(frame["listed"].iloc[0].date()) == "2025-01-02"
    assert frame.iloc[1].drop("duration").isna().all()
