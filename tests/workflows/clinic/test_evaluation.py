import numpy as np
import pandas as pd
import pytest

from careops.data.clinic.schedule_table import read_schedule
from careops.data.errors import InputError
from careops.report.export import export
from careops.workflows.clinic.evaluation import evaluate_clinic
from tests.clinic_logs import TYPED, make_clinic, make_log, slower_from

QUICK = {"methods": ["sample", "equal"], "tests": ["later"]}


def template(*minutes):
    return pd.DataFrame({"time": minutes, "type": np.resize(["new", "return"], len(minutes))})


def test_every_method_is_compared_under_every_stress():
    result = evaluate_clinic(make_clinic(), history=make_log(), current=template(*[0] * 6))
    assert len(result.plans) == 9
    costs = result.scores.query("measure == 'cost'").pivot(
        index="plan", columns="test", values="mean"
    )
    assert list(costs.loc[result.plans["name"], "later"]) == [e.mean for e in result.plans["cost"]]
    assert (costs["longer-visits"] > costs["later"]).all()
    assert result.summary.startswith("Use ")
    assert result.comparison.saving("current").low > 0


def test_nothing_from_the_later_days_reaches_a_plan():
    log = make_log().assign(scheduled="09:00", arrived="08:55")
    changed = slower_from(28, log)
    changed.loc[224:, "arrived"] = "09:20"
    changed.loc[224:250, ["attended", "duration"]] = ["no", np.nan]
    given = {"methods": ["robust", "dome"], "tests": ["later"], "jobs": 1}
    first, second = (
        evaluate_clinic(make_clinic(), history=each, **given) for each in (log, changed)
    )
    for name, table in first.schedules.items():
        pd.testing.assert_frame_equal(table, second.schedules[name])
    assert second.plans["cost"][0].mean > 2 * first.plans["cost"][0].mean


def test_the_days_that_choose_are_not_those_that_score():
    log = make_log()
    middle = log.assign(duration=log["duration"] * np.where(log.index.isin(range(160, 224)), 2, 1))
    usual, chosen, scored = (
        evaluate_clinic(make_clinic(), history=each, **QUICK)
        for each in (log, middle, slower_from(28, log))
    )
    assert chosen.choice.costs != usual.choice.costs == scored.choice.costs
    assert chosen.comparison.measures("equal") == usual.comparison.measures("equal")
    assert not scored.plans.equals(usual.plans)


def test_the_figures_are_those_of_the_days_worked_out_by_hand():
    log = pd.DataFrame({"day": np.arange(60) // 6, "duration": 20.0})
    clinic = make_clinic(minutes=45, patients=3)
    plan = evaluate_clinic(clinic, history=log, methods=["equal"]).comparison.measures("equal")
    expected = {
        "waiting": 15,
        "wait_per_patient": 5,
        "idle": 0,
        "overtime": 15,
        "late": 1,
        "cost": 165,
    }
    assert {key: plan[key].mean for key in expected} == pytest.approx(expected)


def test_fewer_real_days_give_wider_intervals():
    gaps = [
        evaluate_clinic(make_clinic(), history=make_log(days), **QUICK).differences["cost"][0]
        for days in (12, 400)
    ]
    assert gaps[0].high - gaps[0].low > 3 * (gaps[1].high - gaps[1].low)


def test_todays_template_is_kept_when_nothing_beats_it():
    clinic = make_clinic(types=TYPED)
    best = evaluate_clinic(clinic, **QUICK).schedules["sample"]
    result = evaluate_clinic(clinic, current=best, **QUICK)
    assert result.recommended == "current"
    assert result.summary.startswith("Keep today's template")


def test_a_simple_rule_that_wins_is_called_one():
    result = evaluate_clinic(
        make_clinic(types=TYPED), methods=["mean-range", "dome"], tests=["later"]
    )
    assert result.summary.startswith("Use the short-long-short rule (dome): a simple rule wins")


def test_a_template_with_fewer_patients_cannot_win_by_that():
    result = evaluate_clinic(make_clinic(types=TYPED), current=template(0, 40), **QUICK)
    assert result.recommended == "sample"
    assert "not like for like" in result.summary


def test_a_plan_that_breaks_the_overtime_limit_is_not_recommended():
    result = evaluate_clinic(make_clinic(types=TYPED), method="sample", overtime_risk=0.25)
    assert result.comparison.measures(result.recommended)["late"].mean < 0.28
    assert any("limit on overtime rules out equal" in note for note in result.notes)


def test_a_method_that_cannot_run_is_noted():
    types = {name: figures | {"show": 0.3} for name, figures in TYPED.items()}
    result = evaluate_clinic(make_clinic(types=types), method="mean-range", max_no_show_run=1)
    assert list(result.plans["name"]) == ["equal", "bailey-welch", "dome"]
    assert any(note.startswith("'mean-range' is left out") for note in result.notes)


def test_a_rule_of_ones_own_is_compared_and_a_broken_one_noted():
    def evenly(patients, minutes):
        return np.arange(len(patients)) * minutes / len(patients)

    rules = {"mine": evenly, "short": lambda *_: [0], "broken": lambda *_: 1 / 0}
    result = evaluate_clinic(make_clinic(types=TYPED), rules=rules, **QUICK)
    assert result.comparison.measures("mine") == result.comparison.measures("equal")
    assert sum("is left out" in note for note in result.notes) == 2
    with pytest.raises(InputError, match="is taken"):
        evaluate_clinic(make_clinic(types=TYPED), rules={"equal": evenly})


def test_training_size_changes_the_plans_and_not_the_test_days():
    full, few = (
        evaluate_clinic(make_clinic(grid=0), history=make_log(), training_size=size, **QUICK)
        for size in (None, 10)
    )
    assert few.comparison.measures("equal") == full.comparison.measures("equal")
    assert not few.schedules["sample"].equals(full.schedules["sample"])


def test_a_type_missing_from_the_test_days_keeps_its_own_figures():
    log = make_log(show=1)
    log.loc[:40:8, ["type", "duration"]] = ["biopsy", 60.0]
    clinic = make_clinic(minutes=30, patients=["biopsy"])
    result = evaluate_clinic(clinic, history=log, methods=["equal"], tests=["later"])
    assert result.plans["overtime"][0].mean == pytest.approx(30)


def test_a_template_with_more_patients_is_not_called_beaten_under_stress():
    busier = template(*range(0, 80, 10))
    result = evaluate_clinic(make_clinic(types=TYPED), current=busier, methods=["dome"])
    assert result.summary.endswith("not like for like.")


def test_the_workbook_reads_back_as_the_recommended_schedule(tmp_path):
    clinic = make_clinic(types=TYPED)
    result = evaluate_clinic(clinic, **QUICK)
    (path := tmp_path / "plans.xlsx").write_bytes(export(result, ".xlsx"))
    times = read_schedule(path, clinic)[0].times
    assert list(times) == list(result.schedules[result.recommended]["minute"])
