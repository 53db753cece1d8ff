"""Running a suite from its log: the review, booking times, the backtest and the timetable."""

import itertools

import numpy as np
import pandas as pd
import pytest

from careops.data import InputError
from careops.data.surgery.past_week import usual_week
from careops.evaluate.surgery.backtest import backtest_theatres
from careops.evaluate.surgery.review import TheatreReview
from careops.fitting import CaseTimeModel
from careops.fitting.surgery.workload import WeeklyWorkload
from careops.optimize import NormalMargin
from careops.optimize.surgery.timetable import LevelBeds, TimetableProblem
from careops.sim.surgery.ward import bed_chances, run_timetable
from careops.workflows import allocate
from careops.workflows.surgery.backtest import week
from careops.workflows.surgery.estimate import estimate
from careops.workflows.surgery.review import review_surgery
from careops.workflows.surgery.timetable import timetable


def test_the_review_of_a_theatre_systems_log_has_the_known_figures(shared):
    log = shared / "data/theatre-log/2022_Q1_OR_Utilization.csv"
    found = review_surgery(log, hours="07:00-15:30").to_dict()
    known = {"cases": 2172, "room_days": 496, "late_start": 7.058, "on_time_starts": 0.4637}
    known |= {"turnover": 30.104, "overlaps": 8, "booking_bias": 2.508, "booking_error": 11.74}
    assert {key: found[key] for key in known} == pytest.approx(known, abs=6e-4)
    rows = pd.read_csv(log)
    enters, leaves = (
        pd.to_datetime(rows[f"Wheels {way}"], format="mixed") for way in ("In", "Out")
    )
    minutes = {
        (date, room, minute)
        for date, room, start, end in zip(
            rows["Date"], rows["OR Suite"], enters, leaves, strict=True
        )
        for minute in range(
            max(start.hour * 60 + start.minute, 420), min(end.hour * 60 + end.minute, 930)
        )
    }
    assert found["utilisation"] == pytest.approx(len(minutes) / 496 / 510)
    turnovers = found["groups"]["specialty"].set_index("group")["turnover"]
    assert [turnovers[name].mean for name in ("Ophthalmology", "Podiatry")] == pytest.approx(
        [22.3, 33.9], abs=0.05
    )


def late_lists():
    """Four weeks of one room. Both cases are booked for 08:00, and the first is 30 minutes late."""
    days = pd.bdate_range("2025-03-03", periods=20).repeat(2)
    times = {"scheduled": "08:00", "start": ["08:30", "10:30"] * 20, "end": ["10:10", "12:10"] * 20}
    return pd.DataFrame({"date": days, "room": "OR1", **times})


def test_starting_on_time_frees_what_the_late_starts_cost():
    best = TheatreReview.of(late_lists(), hours="08:00-13:45").changes.iloc[0]
    days_a_month = 20 * 30.44 / 28
    assert (best.change, best.hours.mean) == ("start on time", pytest.approx(0.5 * days_a_month))
    assert best.cases.mean == pytest.approx(days_a_month)  # 95 spare minutes become 125


def test_a_room_that_is_shut_between_two_blocks_is_not_staffed_then():
    blocks = pd.DataFrame({"room": "or1", "start": ["08:00", "12:00"], "minutes": [180, 120]})
    figures = TheatreReview.of(late_lists(), blocks=blocks).figures
    assert figures["utilisation"].mean == pytest.approx((100 + 30 + 10) / 300)


def test_a_review_says_what_it_inferred_and_what_a_missing_column_would_add():
    result = review_surgery(late_lists(), from_date="2025-03-04", to_date="2025-03-05")
    assert (result.to_dict()["cases"], result.to_dict()["booking_bias"] > 0) == (4, False)
    assert "inferred from the log as 08:00 to 12:30" in result.warnings[0]
    assert any("booked minutes would add" in note for note in result.notes)
    with pytest.raises(InputError, match="leaves no case"):
        review_surgery(late_lists(), from_date="2026-01-01")


def booked_log(rows, seed):
    """Each part of a name adds its minutes, obesity adds 30, and the booking sees half the rest."""
    random = np.random.default_rng(seed)
    parts = dict(
        zip(["hip", "knee", "graft", "scope", "drain", "plate"], range(30, 150, 20), strict=True)
    )
    names = [sorted(random.choice(list(parts), random.integers(1, 3), False)) for _ in range(rows)]
    obese = random.random(rows) < 0.3
    seen = np.array([sum(map(parts.get, each)) for each in names]) * random.lognormal(0, 0.15, rows)
    columns = {"procedure": map(" + ".join, names), "Booked minutes": (0.9 * seen).round()}
    columns |= {
        "Build": np.where(obese, "obese", "slim"),
        "Star sign": random.choice(list("abc"), rows),
    }
    return pd.DataFrame(columns).assign(
        duration=(seen + 30 * obese) * random.lognormal(0, 0.1, rows)
    )


def test_booking_times_learn_what_helps_and_their_ranges_hold_on_fresh_cases():
    log, fresh = booked_log(600, 0), booked_log(1500, 1)
    log.loc[0, "procedure"] = "hip + for Zebedee"
    result = estimate(fresh.drop(columns="duration"), history=log)
    assert result.model.covariates == ["Build"]
    assert fresh["duration"].between(
        result.cases["low"], result.cases["high"]
    ).mean() == pytest.approx(0.8, abs=0.04)
    best = 0.1 * np.sqrt((fresh["duration"] ** 2).mean())
    assert np.sqrt(((fresh["duration"] - result.cases["mean"]) ** 2).mean()) < 1.1 * best
    assert "zebedee" not in result.model.to_json().lower()

    cases = pd.DataFrame({"case": ["a", "b"], "procedure": ["moon walk", "hip"], "Build": "obese"})
    cases["Booked minutes"] = [300, 30]
    blocks = pd.DataFrame({"block": ["A"], "minutes": 900})
    planned = allocate(cases, blocks=blocks, history=log, method="normal").assignments.set_index(
        "case"
    )["mean"]
    assert 300 < planned["a"] < 400  # where the average case takes 150
    saved = CaseTimeModel.parse(result.model.model_dump(mode="json"))
    assert list(planned[["a", "b"]]) == pytest.approx(
        list(estimate(cases, model=saved).cases["mean"]), rel=0.03
    )


def test_a_column_that_is_known_only_afterwards_is_refused():
    with pytest.raises(InputError, match="not known until"):
        CaseTimeModel.fit(booked_log(20, 0).assign(nights=1), covariates=["nights"])


def synthetic_year(lists):
    """Each day has these lists, of cases that take their stated minutes give or take 3."""
    random = np.random.default_rng(0)
    rows = [
        (day, f"OR{room}", f"P{minutes}", minutes + random.normal(0, 3))
        for day in pd.bdate_range("2025-01-06", periods=260)[::5]
        for room, cases in enumerate(lists)
        for minutes in cases
    ]
    return pd.DataFrame(rows, columns=["date", "room", "procedure", "duration"]).assign(
        specialty="General"
    )


@pytest.mark.parametrize(
    ("lists", "truth"),
    [
        # Two blocks hold these with no overtime, where three were opened and one ran 40 over.
        ([[250, 250], [180], [180]], 480 + 1.75 * 40),
        ([[250, 180], [250, 180]], 0),
    ],
)
def test_the_backtests_gain_is_the_true_one(lists, truth):
    found = backtest_theatres(
        synthetic_year(lists), NormalMargin(), hours="08:00-16:00", turnover=20, weeks=6
    )
    assert found.gain.low <= truth <= found.gain.high < truth + 15
    assert found.better == ("would have saved" in found.summary) == (truth > 0)


def test_a_deferral_counts_against_a_plan_and_the_gain_is_for_the_same_cases():
    found = backtest_theatres(
        synthetic_year([[250, 250]]), NormalMargin(), hours="08:00-16:00", turnover=20, weeks=3
    )
    plans = found.plans.set_index("name")
    assert plans.at["planned", "deferred"] == 3
    assert plans.at["planned", "cost"] > plans.at["actual", "cost"]
    assert (found.gain.mean, found.better) == (0, False)


def test_a_past_week_is_ready_for_allocate(tmp_path):
    log = synthetic_year([[250, 250], [180], [180]])
    week(log, date="2025-03-05", hours="08:00-16:00", folder=tmp_path)
    files = {name: tmp_path / f"{name}.csv" for name in ("cases", "blocks", "current")}
    plans = allocate(**files, history=log, turnover=20, afresh=True, method="normal").plans
    assert plans.set_index("name")["blocks"][["normal", "current"]].tolist() == [2, 3]
    with pytest.raises(InputError, match="there already"):
        week(log, folder=tmp_path)


@pytest.mark.parametrize(("changes", "peak"), [(4, 32.948), (None, 29.583)])
def test_the_timetable_has_the_known_lowest_peak(shared, changes, peak):
    folder = shared / "cases/timetable"
    problem = TimetableProblem(
        folder / "blocks.csv", WeeklyWorkload.fit(pd.read_csv(folder / "log.csv"))
    )
    today = [21.19, 25.65, 30.24, 36.29, 34.61, 23.62, 16.36]
    assert problem.today.beds == pytest.approx(today, abs=0.006)
    plan = problem.solve(LevelBeds(changes, keep_shares=True), time_limit=300)
    assert plan.peak == pytest.approx(peak, abs=6e-4)
    assert sorted(plan.blocks["specialty"]) == sorted(plan.blocks["today"])


WEEK = pd.DataFrame({"block": list("abcde"), "day": ["Mon", "Tue", "Wed", "Thu", "Fri"]})
WEEK = WEEK.assign(minutes=[480, 480, 240, 480, 480], specialty=["A", "A", "A", "B", "C"])


def weekly_log(weeks):
    random = np.random.default_rng(0)
    rows = [
        (monday, name, random.gamma(9, 12), random.poisson(nights))
        for monday in pd.date_range("2020-01-06", periods=weeks, freq="7D")
        for name, cases, nights in (("A", 4, 4), ("B", 9, 2), ("C", 5, 0.5))
        for _ in range(random.poisson(cases))
    ]
    return pd.DataFrame(rows, columns=["date", "specialty", "duration", "nights"])


def test_the_shares_are_the_best_of_all_that_there_are():
    log = weekly_log(20)
    work = log.pivot_table("duration", "date", "specialty", "sum", fill_value=0)

    def cost(owners):
        spare = WEEK["minutes"].groupby(list(owners)).sum() - work
        return np.maximum(spare, -1.75 * spare).mean().sum()

    result = timetable(WEEK, history=log, keep=["a"]).to_dict()
    allowed = [each for each in itertools.product("A", *["ABC"] * 4) if len(set(each)) == 3]
    assert cost(result["blocks"]["specialty"]) == pytest.approx(min(map(cost, allowed)))
    assert result["cost"] == pytest.approx(min(map(cost, allowed)))


def test_the_chance_of_too_few_beds_agrees_with_the_simulated_ward():
    plan = TimetableProblem(WEEK, WeeklyWorkload.fit(weekly_log(300))).today
    chances, run = bed_chances(plan), run_timetable(plan)[list(range(7))]
    assert chances @ np.arange(chances.shape[1]) == pytest.approx(plan.beds, abs=0.08)
    assert run.mean().to_numpy() == pytest.approx(plan.beds, abs=0.25)
    assert chances[:, 9:].sum(axis=1) == pytest.approx((run > 8).mean().to_numpy(), abs=0.04)


def test_a_misspelled_specialty_keeps_its_blocks_and_a_log_without_nights_gives_shares():
    blocks = WEEK.replace({"specialty": {"C": "Cee"}})
    result = timetable(blocks, history=weekly_log(4).drop(columns="nights"))
    assert result.plan.blocks["specialty"].tolist()[-1] == "Cee"
    assert "no case for Cee" in result.warnings[0]
    assert result.summary.startswith("Change 2 blocks, to give more time to B.")


def test_a_timetable_guessed_from_rooms_that_rotate_keeps_the_true_shares():
    dates = pd.bdate_range("2025-03-03", periods=60)
    owners = np.where(np.arange(60) % 3 == 0, "Eyes", "Hips")  # Eyes has no weekday mostly its own
    log = pd.DataFrame({"date": dates, "room": "OR1", "specialty": owners, "duration": 300.0})
    assert usual_week(log)["specialty"].value_counts().to_dict() == {"Hips": 3, "Eyes": 2}
