"""Half an export, a slip in one row, or several specialties give no false comfort."""

import numpy as np
import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.data.reading.options import ReadOptions
from careops.data.waiting.records import read_waiting
from careops.data.waiting.setup import WaitingSetup
from careops.fitting.waiting.model import WaitingModel
from careops.optimize.waiting.problem import RecoveryProblem
from careops.report.document import document_of
from careops.workflows.examples.waiting import patients, totals
from careops.workflows.waiting.outlook import POOLED, forecast_waiting
from careops.workflows.waiting.recover import recover

LIST, ENT = patients(60), totals(36).query("Specialty == 'ENT'").reset_index(drop=True)
END, WAITING = pd.Timestamp("2025-09-28"), LIST["Date removed"].isna()
LAST = LIST.index[-1]
SALE = WaitingSetup(extra=[{"name": "evening", "patients": 6, "most": 9, "price": 850}])


def warned(records):
    lines = records.table.reading.lines()
    return " ".join(line for line in lines if getattr(line, "warning", False))


def changed(frame, row, header, value):
    frame = frame.copy()
    frame.loc[row, header] = value
    return frame


def test_sound_records_get_no_warning():
    assert warned(read_waiting(LIST)) == warned(read_waiting(totals())) == ""


def test_an_export_of_finished_records_is_refused():
    with pytest.raises(InputError, match="nobody who is still waiting"):
        read_waiting(LIST[~WAITING])


@pytest.mark.parametrize(
    ("kept", "end", "said"),
    [
        (~WAITING | (LIST.index == LAST), None, "only finished records"),
        (~WAITING, "2025-09-01", "only finished records"),
        (~WAITING | (LIST["Specialty"] != "ENT"), None, "in ENT is without a date of removal"),
        (WAITING | (LIST.index == (~WAITING).idxmax()), None, "only those still waiting"),
        (WAITING | (LIST["Specialty"] != "ENT"), None, "in ENT has been removed"),
    ],
)
def test_nearly_half_an_export_is_warned_of(kept, end, said):
    assert said in warned(read_waiting(LIST[kept], end=end))


@pytest.mark.parametrize("days", [30, 60, 365])
@pytest.mark.parametrize("header", ["Date listed", "Date removed"])
def test_one_late_date_is_named_and_does_not_end_the_log(header, days):
    records = read_waiting(changed(LIST, LAST, header, END + pd.Timedelta(days=days)))
    assert records.end == END
    assert f"row {LAST + 2}: {header[5:]} long after the rest" in warned(records)


def test_a_late_end_is_refused_and_a_late_month_is_named():
    with pytest.raises(InputError, match="33 days after the records"):
        read_waiting(LIST, end="2025-10-31")
    assert "row 37: the last date" in warned(read_waiting(changed(ENT, 35, "Month", "2025-11-01")))


def test_recovery_is_for_one_specialty_at_a_time():
    with pytest.raises(InputError, match=r"where={'Specialty': 'Dermatology'}"):
        recover(SALE, history=LIST)
    with pytest.raises(InputError, match="3 lists"):
        RecoveryProblem(WaitingModel.fit(LIST, SALE))
    chosen = recover(SALE, history=LIST, read=ReadOptions(where={"Specialty": "ENT"}), runs=10)
    assert chosen.plan.problem.sale.waiting == (WAITING & (LIST["Specialty"] == "ENT")).sum()
    assert document_of(chosen).gain.endswith("counts from the list on 28 September 2025.")


def two_lists(**lists):
    weeks = pd.date_range("2024-01-01", periods=30, freq="7D")
    return pd.concat(
        pd.DataFrame({"date": weeks, "specialty": name, "waiting": sizes, "referrals": flow})
        for name, (sizes, flow) in lists.items()
    )


def test_pooling_says_what_it_assumes_and_is_not_suggested():
    frame = two_lists(ENT=(400, 20), Eyes=(np.arange(1800, 0, -60), 100))
    result = forecast_waiting(frame, fewer=0, runs=20)
    chances = result.what_ifs.set_index("name")["chance_met"]
    assert chances["today's capacity"] < 0.9 <= chances[POOLED]
    assert "could treat the others' patients" in POOLED
    assert "pooled" not in document_of(result).gain


def test_a_list_that_the_total_hides_is_named():
    result = forecast_waiting(two_lists(ENT=(100, 2), Eyes=(2000, 900)), extra=0, runs=20)
    assert "is met throughout" in result.summary
    assert any("together, but not in ENT" in each for each in result.warnings)


@pytest.mark.parametrize("times", [10, 0.1])
@pytest.mark.parametrize("header", ["Referrals", "Seen", "Waiting"])
def test_one_months_slip_is_named_and_does_not_set_the_answer(header, times):
    records = read_waiting(changed(ENT, 32, header, round(ENT.loc[32, header] * times)))
    assert f"row 34: '{header}' on 2025-06-01" in warned(records)
    ours, right = (WaitingModel.fit(each).figures().loc["ENT", "extra"] for each in (records, ENT))
    assert ours == pytest.approx(right, abs=1)


def test_a_surge_that_the_list_bears_out_is_kept():
    frame = changed(ENT, 32, "Referrals", ENT.loc[32, "Referrals"] + 500)
    frame.loc[32:, "Waiting"] += 500
    records = read_waiting(frame)
    assert "the list moved with it" in warned(records)
    assert records.totals["ENT"]["referrals"].max() > 500


@pytest.mark.parametrize(("header", "lost"), [("Specialty", 2), ("Priority", 0)])
def test_a_group_of_two_is_named_only_by_its_rows(careops, tmp_path, header, lost):
    file, outputs = tmp_path / "list.csv", [tmp_path / "report.html", tmp_path / "brief.html"]
    changed(LIST, [LAST - 1, LAST], header, "HIV clinic").to_csv(file, index=False)
    options = ("--weeks", 2, "--runs", 5, "-o", outputs[0], "--brief", outputs[1], "--json")
    done = careops("waiting", file, *options)
    assert done.json["waiting"] == WAITING.sum() - lost
    for text in (done.out + done.err, *(each.read_text() for each in outputs)):
        assert "HIV clinic" not in text
        assert f"rows {LAST + 1} and {LAST + 2}: fewer than 3 patients" in text


def test_a_mistyped_priority_and_a_list_of_one_patient_are_left_out_of_totals():
    frame = changed(ENT.assign(Priority="Routine"), 5, "Priority", "Routine.")
    lone = frame[-2:].assign(Specialty="HIV clinic", Waiting=1, Referrals=0, Seen=0)
    records = read_waiting(pd.concat([frame, lone], ignore_index=True))
    assert (list(records.totals), records.priorities) == (["ENT"], ("Routine",))
    assert "row 7: this priority" in warned(records)
    assert "rows 38 and 39: fewer than 3" in warned(records)


def test_a_target_out_of_reach_comes_with_the_warnings_that_explain_it(careops, tmp_path):
    sale = 'extra = [{name = "evening", patients = 6, most = 9, price = 850}]'
    (tmp_path / "sale.toml").write_text(sale)
    slipped = changed(ENT, 35, "Waiting", 10 * ENT.loc[35, "Waiting"])
    slipped[-3:].to_csv(tmp_path / "totals.csv", index=False)
    done = careops("recover", tmp_path / "sale.toml", "--history", tmp_path / "totals.csv")
    assert done.code == 3
    assert "does not add up in Sep 2025" in done.err
    assert "three months or less" in done.err
