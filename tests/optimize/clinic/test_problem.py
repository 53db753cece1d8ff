"""The library as a researcher uses it: a problem, methods of any kind, plans and their tests."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
import scipy.stats

from careops.data import Clinic, InputError
from careops.data.time_split import time_split
from careops.evaluate.comparison import compare
from careops.fitting import Coxian
from careops.fitting.clinic.model import ClinicModel
from careops.optimize.clinic.linear_methods import MeanRange, Robust, SampleAverage
from careops.optimize.clinic.methods import METHODS
from careops.optimize.clinic.problem import AppointmentProblem
from careops.optimize.clinic.rules import EqualSlots, SlotRule
from careops.sim.clinic.plan import AppointmentPlan
from careops.sim.clinic.run import run_clinic
from careops.workflows import evaluate_clinic, schedule, simulate_clinic
from careops.workflows.jobs import JOBS
from tests.clinic_logs import TYPED, make_clinic, make_log

COUNTED = make_clinic(patients={"new": 2, "return": 5}, types=TYPED)
REAL = COUNTED.replace(providers=2, lists="own", breaks={"start": "08:20", "minutes": 10})


def test_the_script_of_the_manual():
    minutes, log = np.random.default_rng(0).gamma(3, 3.5, 300), make_log(60)
    log = log.assign(no_show=log.pop("attended") == "no")

    clinic = Clinic(minutes=120, grid=0, patients=["new", "return", "return"] * 3)
    durations = {"new": scipy.stats.gamma(4, scale=5), "return": Coxian.fit(minutes, phases=3)}
    model = ClinicModel(durations=durations, show={"new": 0.8, "return": 0.9})
    problem = AppointmentProblem(clinic, model)
    plan = problem.solve(SampleAverage())
    days = run_clinic(plan, model, days=10_000, seed=0).days

    assert plan.types == clinic.patient_types
    assert days["cost"].mean() == pytest.approx(plan.objective, rel=0.08)
    work = 3 * 0.8 * 20 + 6 * 0.9 * minutes.mean()
    assert (120 + days["overtime"] - days["idle"]).mean() == pytest.approx(work, rel=0.01)

    def mine(problem):
        return np.arange(len(problem.patients)) * 13.0

    earlier, later = time_split(log, test=0.3)
    problem = AppointmentProblem(clinic, ClinicModel.fit(earlier))
    plans = {
        "robust": problem.solve(Robust(caution=0.1)),
        "worst case": problem.solve(MeanRange()),
        "equal": problem.solve(EqualSlots()),
        "mine": problem.solve(mine),
    }
    table = compare(plans, on=ClinicModel.fit(later)).table

    assert list(table.index) == list(plans)
    assert list(plans["mine"].minutes) == list(range(0, 117, 13))
    command = schedule(clinic, history=log).comparison
    for name in ("robust", "equal"):
        assert table["cost"][name] == command.measures(name)["cost"].mean


@dataclass(frozen=True)
class Copy(SlotRule):
    name, label = "copy", "the copy"

    def times(self, session):
        return np.arange(session.patients) * session.minutes / session.patients


@pytest.mark.parametrize("clinic", [COUNTED, REAL], ids=["plain", "real"])
def test_a_new_method_is_one_class_and_one_line_and_a_copy_scores_as_the_original(
    clinic, monkeypatch, careops, tmp_path
):
    monkeypatch.setitem(METHODS.methods, Copy.name, Copy)
    (tmp_path / "clinic.toml").write_text(clinic.to_toml())
    run = careops("schedule", tmp_path / "clinic.toml", "--method", "copy", "--json")
    costs = {plan["name"]: plan["cost"] for plan in run.json["plans"]}
    assert costs["copy"] == costs["equal"]
    assert "Use the copy" in evaluate_clinic(clinic, methods=["copy"], tests=["later"]).summary


def test_a_function_that_copies_equal_slots_scores_as_they_do():
    def evenly(patients, minutes):
        return np.arange(len(patients)) * minutes / len(patients)

    problem = AppointmentProblem(COUNTED)
    assert problem.solve(lambda it: evenly(it.patients, it.minutes)) == problem.solve(EqualSlots())
    result = evaluate_clinic(COUNTED, methods=["equal"], rules=[evenly], tests=["later"])
    assert result.comparison.measures("evenly") == result.comparison.measures("equal")


def test_a_functions_times_are_kept_on_a_real_day_and_broken_rules_are_named():
    plan = AppointmentProblem(REAL).solve(lambda problem: np.arange(7) * 10)
    assert (list(plan.minutes), plan.providers) == (list(range(0, 70, 10)), tuple("1212121"))
    assert "08:20 fall in a break" in plan.notes[-1]


def test_the_help_names_only_methods_that_exist():
    (option,) = (each for each in JOBS["schedule"].options if each.name == "method")
    assert set(option.help.strip(".").replace(" or", ",").split(", ")) <= set(METHODS)


@pytest.mark.parametrize(
    ("method", "message"),
    [(3, "cannot be a int"), (lambda _: [0, 5], "needs 7 times"), (lambda _: None, "needs 7")],
)
def test_what_is_not_a_method_is_refused(method, message):
    with pytest.raises(InputError, match=message):
        AppointmentProblem(COUNTED).solve(method)


def test_a_matrix_of_one_correlation_plans_as_that_number_does():
    matrix, clinic = 0.4 + 0.6 * np.eye(6), make_clinic(types=TYPED, grid=0)
    one, each = (
        AppointmentProblem(clinic.replace(correlation=given)).solve("covariance").objective
        for given in (0.4, matrix)
    )
    assert each == pytest.approx(one, rel=1e-4)


def test_the_result_of_schedule_is_simulated_and_compared_as_a_plan_is():
    result = schedule(COUNTED)
    cost = result.comparison.measures("robust")["cost"]
    assert run_clinic(result).estimates["cost"] == cost
    assert simulate_clinic(COUNTED, schedule=result).figures["cost"] == cost
    table = compare({"result": result, "plan": result.plan}, on=ClinicModel()).table
    assert list(table["cost"]) == [cost.mean] * 2
    slow = run_clinic(result, ClinicModel(durations=30, show=1), days=3).days
    assert list(slow["overtime"]) == [7 * 30 - 90] * 3


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_an_edited_plan_is_checked_saved_and_simulated_like_a_solved_one(name, tmp_path):
    solved = AppointmentProblem(REAL).solve("equal")
    edited = replace(solved, minutes=[25, *solved.minutes[1:]])
    assert (solved.check(), edited == solved) == ([], False)
    assert "08:25 fall in a break" in edited.check()[0]
    edited.save(tmp_path / name)
    assert AppointmentPlan.load(tmp_path / name, REAL) == edited
    played = simulate_clinic(REAL, schedule=tmp_path / name, days=50).daily
    pd.testing.assert_frame_equal(played, run_clinic(edited, days=50).days)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"minutes": [0, 200]}, "from 0 to 90"),
        ({"minutes": [0, np.nan]}, "needs 2 times"),
        ({"minutes": [0, 5], "providers": ["1", "Ng"]}, "no provider 'Ng'"),
        ({"minutes": [0, 5], "providers": ["1"]}, "a name for each patient"),
    ],
)
def test_a_plan_that_cannot_be_played_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        AppointmentPlan(REAL, types=["new", "new"], **keys)


def test_a_saved_clinic_model_plans_in_a_command_as_in_the_library(tmp_path):
    model = ClinicModel(durations=scipy.stats.gamma(4, scale=3), show=0.9)
    model.save(tmp_path / "model.json")
    planned = schedule(make_clinic(), model=tmp_path / "model.json").plan
    assert planned == AppointmentProblem(make_clinic(), model).solve()


def test_models_plans_and_runs_show_themselves():
    model = ClinicModel(durations={"new": 20, "return": [5, 15]}, show=0.8)
    plan = AppointmentProblem(make_clinic(), model).solve("equal")
    bare = AppointmentPlan(make_clinic(), plan.minutes)
    assert "'return' visits take 10.0 minutes, and 80% are attended" in model.summary
    for shown in (model, plan, bare, run_clinic(plan, days=20)):
        assert shown.plot().to_dict()["datasets"]
        assert "<table" in shown._repr_html_()
