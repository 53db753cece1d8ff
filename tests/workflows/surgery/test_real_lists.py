"""What ordinary lists and logs hold: deadlines, turnovers that differ, and fair rivals."""

import numpy as np
import pandas as pd
import pytest

from careops.data.notes import is_warning
from careops.workflows import allocate, evaluate_surgery, simulate_surgery

WEEKS = pd.DataFrame({"Block": list("ABC"), "Minutes": 480}).assign(
    Day=["2027-03-01", "2027-03-08", "2027-03-15"]
)


@pytest.mark.parametrize(
    "header", ["Treat by date", "Target Date", "must_be_done_by", "RTT date", "Latest"]
)
def test_no_case_is_booked_after_its_deadline(header):
    cases = pd.DataFrame({"Case": [f"Q{n}" for n in range(8)], "Mean": range(150, 70, -10)})
    cases = cases.assign(Sd=10, **{header: ["2027-04-30"] * 5 + ["2027-03-02"] * 3})
    placed = allocate(cases, blocks=WEEKS).assignments.set_index("case")["block"]
    assert list(placed[["Q5", "Q6", "Q7"]]) == ["A"] * 3


@pytest.mark.parametrize(
    ("days", "due", "late"),
    [
        (["2027-03-01"], ["2027-02-20", "2027-03-01", "2027-03-01", "2027-03-02"], 2),
        (["Tue"], ["Fri", "Tue", "", "Wed"], 0),
        (["3"], ["3", "3", "3", "3"], 3),
    ],
)
def test_a_deferred_case_that_will_miss_its_date_is_a_warning(days, due, late):
    cases = pd.DataFrame({"case": list("abcd"), "mean": 400, "sd": 1, "due": due})
    made = allocate(cases, blocks=pd.DataFrame({"block": "A", "minutes": 480, "day": days}))
    assert (len(made.deferred), made.deferred["late"].sum()) == (3, late)
    warnings = [note for note in made.notes if is_warning(note)]
    assert [len(note.rows) for note in warnings] == [late] * bool(late)


def theatre_log(turnovers, days=60, cases=6):
    """Synthetic. A room for each specialty, whose cases take 50 minutes, give or take 2."""
    random, rows = np.random.default_rng(0), []
    for day in pd.bdate_range("2025-01-06", periods=days):
        for name, (mean, sd) in turnovers.items():
            clock = day + pd.Timedelta(hours=8)
            for _ in range(cases):
                out = clock + pd.Timedelta(minutes=round(random.normal(50, 2)))
                rows.append((day, name, name, f"{name} case", clock, out))
                gap = random.gamma((mean / sd) ** 2, sd**2 / mean)
                clock = out + pd.Timedelta(minutes=round(gap))
    names = ["date", "room", "specialty", "procedure", "wheels in", "wheels out"]
    return pd.DataFrame(rows, columns=names)


def listed(counts):
    names = [name for name, count in counts.items() for _ in range(count)]
    cases = pd.DataFrame({"specialty": names, "procedure": [f"{name} case" for name in names]})
    return cases.assign(case=[f"c{n}" for n in range(len(names))])


@pytest.mark.parametrize("unnamed", ["nowhere", "list", "log"])
def test_each_specialty_has_its_own_turnover(unnamed):
    """Eight eyes take 470 minutes and six feet 500. At one turnover of 25 it is six of each."""
    log, cases = theatre_log({"Eyes": (10, 1), "Feet": (40, 1)}), listed({"Eyes": 8, "Feet": 6})
    blocks = pd.DataFrame({"block": ["E", "F"], "minutes": 490})
    cases["rooms"] = cases["specialty"].str[0]
    log = log.drop(columns="specialty") if unnamed == "log" else log
    cases = cases.drop(columns="specialty") if unnamed == "list" else cases
    made = allocate(cases, blocks=blocks, history=log)
    assert list(made.blocks["cases"]) == [8, 5]
    assert list(made.blocks["expected"]) == pytest.approx([470, 410], abs=3)
    everyone = cases.assign(block=cases["rooms"])[["case", "block"]]
    played = simulate_surgery(everyone, cases=cases, blocks=blocks, history=log, days=200)
    assert [round(risk.mean) for risk in played.blocks["risk"]] == [0, 1]


def test_the_spread_of_turnovers_counts_in_the_plan_and_in_its_test():
    """Six cases take 450 minutes, with an sd of 5 from the cases and 27 from the turnovers."""
    log, cases = theatre_log({"Feet": (30, 12)}, days=200), listed({"Feet": 6})
    blocks, plan = pd.DataFrame({"block": ["F"], "minutes": 470}), cases.assign(block="F")
    random = np.random.default_rng(1)
    totals = random.normal(300, 2 * 6**0.5, 99_999) + random.gamma(5 * 6.25, 4.8, 99_999)
    truth = pytest.approx((totals > 470).mean(), abs=0.06)
    made = allocate(cases, blocks=blocks, history=log, current=plan, afresh=True)
    assert len(made.deferred) == 1
    assert made.plans["risk"].iloc[-1].mean == truth
    assert simulate_surgery(plan, cases=cases, blocks=blocks, history=log).risk.mean == truth


def test_a_turnover_that_has_grown_shows_in_the_test():
    log = theatre_log({"Feet": (20, 1)}, days=80)
    log[360:] = theatre_log({"Feet": (35, 1)}, days=80)[360:]
    blocks = pd.DataFrame({"block": ["F"], "minutes": 430})
    tested = evaluate_surgery(
        listed({"Feet": 6}), blocks=blocks, history=log, methods=["normal"], jobs=1
    )
    assert tested.plans["risk"][0].mean > 0.95


def test_the_eye_lists_of_a_theatre_log_fit_as_they_did(shared):
    log = shared / "data/theatre-log/2022_Q1_OR_Utilization.csv"
    cases = pd.DataFrame({"case": range(12), "procedure": ["66982"] * 8 + ["28297"] * 4})
    made = allocate(cases[:8], blocks=pd.DataFrame({"block": ["A"], "minutes": 480}), history=log)
    assert made.deferred.empty
    mixed = allocate(cases, blocks=WEEKS, history=log, time_limit=0).assignments
    turnovers = mixed.groupby("procedure")["turnover"].first()
    assert list(turnovers) == pytest.approx([33.9, 22.3], abs=0.15)


def test_packing_by_means_is_the_same_rival_in_both_commands():
    means = [200, 160, 160, 120, 80, 80] * 2  # four blocks of 400, which first-fit overflows
    cases = pd.DataFrame({"case": range(12), "mean": means, "sd": 5})
    blocks = pd.DataFrame({"block": list("ABCD"), "minutes": 400})
    made = allocate(cases, blocks=blocks)
    tested = evaluate_surgery(cases, blocks=blocks, methods=["normal"], jobs=1)
    ours, theirs = (each.plans.set_index("name").loc["means only"] for each in (made, tested))
    assert (ours.deferred, ours.blocks, ours.risk) == (0, 4, theirs.risk)
    assert f"times treats {len(made.deferred)} more case" in made.summary


def test_the_two_point_stress_makes_a_whole_block_long_three_times_in_ten():
    """Long is 1.53 sds over, so four cases are 3.06 sds of their total over, and 2 are allowed."""
    cases = pd.DataFrame({"case": list("abcd"), "mean": 100, "sd": 20})
    blocks = pd.DataFrame({"block": ["A"], "minutes": 480})
    tested = evaluate_surgery(cases, blocks=blocks, methods=["normal"], jobs=1)
    risks = tested.scores.query("plan == 'normal' and measure == 'risk'").set_index("test")["mean"]
    assert risks["two-point"] == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize("command", ["allocate", "evaluate", "simulate"])
def test_a_stray_duration_in_the_history_is_named_by_every_command(command):
    log = pd.DataFrame({"Procedure": ["Feet case"] * 300})
    log = log.assign(duration=np.where(log.index == 7, 1_200, 60 + log.index % 9))
    cases, given = listed({"Feet": 1}), {"blocks": WEEKS, "history": log[["Procedure", "duration"]]}
    if command == "simulate":
        result = simulate_surgery(cases.assign(block="A"), cases=cases, days=2, **given)
    elif command == "evaluate":
        result = evaluate_surgery(cases, methods=["normal"], jobs=1, **given)
    else:
        result = allocate(cases, **given)
    assert [note.rows for note in result.warnings] == [(9,)]
