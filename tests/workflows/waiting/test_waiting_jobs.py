"""The waiting lists' jobs, on lists whose truth is known and on real totals."""

import json

import numpy as np
import pandas as pd
import pytest

from careops.data.waiting.setup import WaitingSetup
from careops.fitting.waiting.model import WaitingModel
from careops.report.document import Grid, document_of
from careops.report.privacy import HIDDEN
from careops.workflows.demo import example_files
from careops.workflows.examples.waiting import patients, totals
from careops.workflows.waiting.backtest import backtest_waiting
from careops.workflows.waiting.outlook import forecast_waiting
from careops.workflows.waiting.recover import recover


def exponential_waits(mean=20, leaving=0.0, weeks=60, count=9000):
    random = np.random.default_rng(3)
    listed = random.uniform(0, weeks, count)
    seen, left = random.exponential(mean, count), random.exponential(1 / (leaving + 1e-9), count)
    removed = pd.Series(listed + np.minimum(seen, left)).where(lambda each: each < weeks)
    days = [
        pd.Timestamp("2024-01-01") + pd.to_timedelta(pd.array(7 * at // 1, "Int64"), "D")
        for at in (listed, removed)
    ]
    outcome = np.where(removed.isna(), "", np.where(seen < left, "seen", "withdrew"))
    return pd.DataFrame({"listed": days[0], "removed": days[1], "outcome": outcome})


def test_the_standard_figures(careops, tmp_path):
    file = tmp_path / "list.toml"
    file.write_text("waiting = 1200\nreferrals = 30\ncapacity = 27\ntarget_weeks = 52")
    found = careops("waiting", file, "--json").json
    figures = [found[key] for key in ("load", "target_size", "relief_capacity")]
    assert figures == pytest.approx([1.111, 390, 61.15], abs=0.005)
    assert [each["week"] for each in found["weeks"]] == list(range(1, 27))
    assert found["weeks"][-1]["size"]["mean"] == pytest.approx(1200 + 3 * 26, abs=8)
    assert found["proposed_weeks"][-1]["size"]["mean"] == pytest.approx(1278 - 35 * 26, abs=8)


def test_waits_count_those_still_waiting():
    result = forecast_waiting(exponential_waits(leaving=0.01), runs=10, weeks=4)
    row, one = result.waits.iloc[0], result.fitted.lists[0]
    assert row["median_wait"] == pytest.approx(20 * np.log(2), rel=0.05)
    assert row["seen_within"] == pytest.approx(1 - np.exp(-18 / 20), abs=0.02)
    assert row["mean_wait_of_seen"] < 14  # far short of the true 20
    assert (one.referrals, one.leaving) == pytest.approx((150, 0.01), rel=0.08)
    assert one.in_turn < 0.05


def test_a_list_taken_in_turn_is_recognised_and_the_model_is_saved(tmp_path):
    listed = pd.date_range("2024-01-01", periods=400).repeat(2)
    removed = pd.Series(listed + pd.Timedelta(days=70)).where(lambda day: day <= listed[-1])
    model = WaitingModel.fit(pd.DataFrame({"listed": listed, "removed": removed}))
    assert model.lists[0].in_turn == pytest.approx(1)
    model.save(tmp_path / "model.json")
    assert WaitingModel.load(tmp_path / "model.json") == model


def test_steady_growth_is_carried_on():
    dates = pd.date_range("2022-01-03", periods=150, freq="7D")
    sizes = 500 + np.random.default_rng(0).normal(8, 5, 150).cumsum().round()
    frame = pd.DataFrame({"date": dates, "waiting": sizes, "referrals": 60})
    assert forecast_waiting(frame, runs=10).weeks["size"].iloc[-1] == pytest.approx(
        sizes[-1] + 208, abs=30
    )
    assert backtest_waiting(frame).summary.startswith("Go by the forecast")


def test_the_backtest_sees_no_later_row_and_tests_what_waiting_shows():
    frame = totals().query("Specialty == 'ENT'")
    tested = backtest_waiting(frame).forecasts.iloc[20]
    shown = forecast_waiting(frame[frame["Month"] <= tested["from"]], runs=10).weeks.iloc[-1]
    ends = shown[["size", "size_low", "size_high"]].tolist()
    assert ends == pytest.approx(tested[["forecast", "low", "high"]].tolist(), rel=0.005)


def test_real_lists_six_months_ahead(shared):
    result = backtest_waiting(shared / "data/waiting-lists/camhs.csv")
    assert result.record["forecasts"] > 1000
    assert result.record["error"] <= 1.03 * result.record["same_error"]
    assert result.record["covered"] >= 0.88
    assert "the same as today did as well" in result.summary


def test_each_specialty_gets_its_own_slots_and_small_counts_are_hidden():
    result = forecast_waiting(patients(), runs=40)
    extra = result.lists.set_index("specialty")["extra"]
    assert extra["Dermatology"] < 3 < extra["ENT"] < extra["Orthopaedics"]
    chances = result.what_ifs.set_index("name")["chance_met"]
    assert chances["today's capacity"] < 0.1
    assert chances[["proposed", "just enough extra slots"]].min() >= 0.9
    grids = (each for each in document_of(result).blocks if isinstance(each, Grid))
    table = next(each.frame for each in grids if "Priority" in each.frame)
    small = result.waits["waiting"].between(1, 10)
    assert small.any()
    assert (table.loc[small, "Waiting"] == HIDDEN).all()


def test_capacity_comes_from_a_plan(careops, tmp_path):
    plan = tmp_path / "templates.json"
    plan.write_text(json.dumps({"sessions": [{"appointments": [{}] * 12}] * 5}))
    figures = ("--waiting", 900, "--referrals", 50, "--capacity", 50)
    found = careops("waiting", *figures, "--capacity-from", plan, "--json").json
    ends = [found[key][-1]["size"]["mean"] for key in ("weeks", "proposed_weeks")]
    assert (found["extra"], ends[0] - ends[1]) == pytest.approx((10, 260))
    blocks = {"blocks": [{"specialty": "ent", "cases": 4}] * 5}
    lists = forecast_waiting(totals(), capacity_from=blocks, runs=10).lists.set_index("specialty")
    assert (lists["capacity"] + lists["extra"])["ENT"] == pytest.approx(20)
    assert lists["extra"].drop("ENT").tolist() == [0, 0]


def test_a_list_of_only_those_waiting_needs_its_flows(careops, tmp_path):
    file = tmp_path / "list.csv"
    exponential_waits(count=600).query("removed.isna()")[["listed"]].to_csv(file, index=False)
    done = careops("waiting", file)
    assert (done.code, "--referrals and --capacity" in done.err) == (2, True)
    found = careops("waiting", file, "--referrals", 10, "--capacity", 8, "--json").json
    assert (found["load"], found["waiting"]) == (1.25, len(pd.read_csv(file)))


def test_a_target_out_of_reach_exits_3(careops, tmp_path):
    file = tmp_path / "winter.toml"
    text = example_files("waiting")["waiting/winter.toml"].decode()
    file.write_text(text.replace("late_price = 800", ""))
    done = careops("recover", file, "--waiting", 3000)
    assert (done.code, "more slots a week" in done.err) == (3, True)


def test_recovery_starts_from_the_records():
    extra = [{"name": "evening", "patients": 10, "most": 9, "price": 100}]
    dates = pd.date_range("2024-01-01", periods=60, freq="7D")
    frame = pd.DataFrame({"date": dates, "waiting": 400 + 5 * np.arange(60), "referrals": 40})
    result = recover(WaitingSetup(waiting=1, extra=extra), history=frame, runs=10)
    assert result.sessions["count"].sum() == np.ceil((695 + 5 * 26 - 180) / 10)
    assert "in place of the file's 'waiting'" in result.notes[0]
