import pandas as pd
import pytest

from careops.data.clinic.clinic import Clinic
from careops.data.clock import clock_text
from careops.report.document import Chart, Grid, Text, document_of
from careops.workflows.clinic.replay import replay
from careops.workflows.examples.clinic_log import appointment_log

HEADERS = ["scheduled", "arrived", "start", "end", "status", "provider"]


def log_of(*rows, days=3, opens=480):
    """Rows of minutes from the opening, as in HEADERS. Every day is the same."""
    table = [
        [None if at is None else clock_text(opens + at) for at in row[:4]]
        + ["no-show" if row[1:4] == (None,) * 3 else "attended", "".join(row[4:]) or "A"]
        for row in rows
    ]
    frames = [pd.DataFrame(table, columns=HEADERS).assign(day=f"S{day}") for day in range(days)]
    return pd.concat(frames, ignore_index=True)


def advice(result):
    return " ".join(each.text for each in document_of(result).blocks if isinstance(each, Text))


@pytest.mark.parametrize("opens", [0, 480, 1300])
def test_a_log_that_follows_the_rules_is_matched_exactly(opens):
    rows = (0, 0, 0, 25), (10, None, None, None), (20, 15, 25, 45), (30, 35, 45, 50)
    result = replay(log_of(*rows, (None, 22, 50, 60), opens=opens))
    assert result.simulated.mean == result.recorded.mean == (0 + 5 + 10 + 28) / 4
    assert (result.patients, result.within_five, result.close) == (12, 1, True)


def test_a_session_may_cross_midnight():
    log = log_of((0, -5, 0, 40), (30, 25, 40, 50), opens=1420)
    result = replay(log, clinic=Clinic(start="23:40", minutes=60, patients=2))
    assert result.simulated.mean == result.recorded.mean == 5


def test_each_provider_has_their_own_session_unless_the_clinic_pools_them():
    log = log_of((0, 0, 0, 30, "A"), (0, 0, 0, 10, "B"), (5, 5, 30, 40, "A"))
    clinic = Clinic(minutes=60, patients=3, providers=["A", "B"])
    assert replay(log).difference.mean == 0
    assert replay(log, clinic=clinic.replace(lists="own")).difference.mean == 0
    assert replay(log, clinic=clinic).simulated.mean == pytest.approx(5 / 3)


def test_a_late_start_is_pointed_out_and_the_clinic_file_closes_the_gap():
    log = log_of((0, 0, 12, 30), (15, 15, 30, 45))
    assert "understates" in replay(log).summary
    assert "began 12 minutes later" in advice(replay(log))
    assert replay(log, clinic=Clinic(minutes=60, patients=2, providers={"late": 12})).close


def test_a_pause_is_pointed_out_and_a_break_closes_the_gap():
    log = log_of((0, 0, 0, 20), (15, 15, 35, 45))
    assert "15.0 minutes passed" in advice(replay(log))
    clinic = Clinic(minutes=60, patients=2, breaks={"start": "08:10", "minutes": 15})
    assert replay(log, clinic=clinic).difference.mean == 0


def test_without_recorded_starts_only_the_simulated_wait_is_given():
    log = pd.DataFrame({"date": "2025-03-14", "scheduled": ["08:00", "08:10"], "duration": [16, 9]})
    result = replay(log)
    assert (result.simulated.mean, result.recorded, result.close) == (3, None, None)
    assert "cannot be checked" in document_of(result).answer


def test_a_visit_of_unknown_length_still_holds_up_the_next():
    result = replay(log_of((0, 0, None, None), (5, 5, 20, 40)))
    assert result.simulated.mean == 15
    assert "given the average one (3)" in " ".join(result.notes)


def test_rows_outside_the_session_are_left_out_and_counted():
    log = log_of((0, 0, 0, 20), (300, 300, 300, 320))
    (reading,) = replay(log, clinic=Clinic(minutes=60, patients=1)).readings
    assert reading.reasons == {"outside the clinic's session": 3}


def test_the_report_hides_small_groups():
    blocks = document_of(replay(log_of((0, 0, 0, 20), (10, 10, 20, 30)))).blocks
    assert not any(isinstance(each, Chart) for each in blocks)
    (grid,) = (each for each in blocks if isinstance(each, Grid))
    assert set(grid.frame.iloc[0, 1:]) == {"hidden"}


def test_the_synthetic_log_is_matched_closely_and_nobody_is_named(careops, tmp_path):
    appointment_log().to_csv(tmp_path / "log.csv", index=False)
    answer = careops("replay", tmp_path / "log.csv", "--json", "-o", tmp_path / "r.html").json
    assert answer["simulated"]["mean"] == pytest.approx(answer["recorded"]["mean"], rel=0.05)
    assert "SYN0" not in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,duration\n2025-03-14,9\n", "--column scheduled=HEADER"),
        ("date,scheduled,status\n2025-03-14,08:00,attended\n", "--column duration=HEADER"),
        ("scheduled,duration\n08:00,9\n", "dates or sessions"),
        ("date,scheduled,status\n2025-03-14,08:00,no-show\n", "nobody came"),
        ("date,scheduled,duration\n" + "2025-03-14,08:00,9\n" * 401, "--column provider=HEADER"),
    ],
    ids=["no times", "no durations", "no days", "no visits", "a whole hospital"],
)
def test_a_log_that_cannot_be_replayed_is_refused(careops, tmp_path, text, message):
    (tmp_path / "log.csv").write_text(text)
    finished = careops("replay", tmp_path / "log.csv", "-o", tmp_path / "out.csv")
    assert finished.code == 2
    assert message in finished.err
    assert not (tmp_path / "out.csv").exists()
