"""Some patients' waiting counts for more, in every method and both engines."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.optimize.clinic.methods import METHODS, as_method
from careops.optimize.clinic.problem import AppointmentProblem
from careops.sim.clinic.run import run_clinic
from tests.optimize.clinic import enumeration
from tests.optimize.clinic.sessions import played, random_session, solve

SEEDS = pytest.mark.parametrize("seed", range(3))


def weighted(seed, patients=4, **settings):
    costs = Costs(slot_waiting=0.4 * (seed % 2), idle=2 * (seed % 3), overtime=3)
    problem = random_session(seed, patients, days=40, costs=costs, **settings)
    weights = np.random.default_rng(seed).permutation([0, 0.5, 3, 7][-patients:])
    return replace(problem, days=replace(problem.days, weights=weights))


@SEEDS
@pytest.mark.parametrize(
    ("caution", "run", "level"),
    [(0, None, 0), (0.3, None, 0), (1, None, 0), (1, 1, 0), (1, 2, 0.8)],
)
def test_the_linear_methods_match_enumeration(seed, caution, run, level):
    problem = weighted(seed)
    method = as_method("robust", caution=caution, max_no_show_run=run, cvar=level)
    best = enumeration.best_for_ranges(problem, run, level, caution)
    assert solve(problem, method).objective == pytest.approx(best, rel=6e-4, abs=1e-4)


@SEEDS
def test_covariance_bounds_enumeration_closely(seed):
    problem = weighted(seed, show=1)
    problem = replace(
        problem, covariance=np.outer(problem.sd, problem.sd) * (0.3 + 0.7 * np.eye(4))
    )
    found = solve(problem, "covariance")
    exact = enumeration.worst_for_covariance(problem, found.times, (0, 1))
    assert exact * (1 - 1e-5) - 1e-3 <= found.objective <= exact * 1.01


def test_mean_variance_matches_the_worst_distribution_on_a_lattice():
    problem = weighted(1, 2, show=0.7, grid=5)
    found = solve(problem, as_method("mean-variance", max_no_show_run=1))
    lattice = np.indices((40, 40)).reshape(2, -1).T * problem.mean / 10
    shows = np.repeat([[True, True], [True, False], [False, True]], len(lattice), axis=0)
    days = Draws(shows, np.tile(lattice, (3, 1)), weights=problem.wait_weights)
    costs = played(problem, found.times, days).cost(problem.costs)
    moments = np.vstack([shows.T, days.durations.T, days.durations.T**2, np.ones(len(costs))])
    sides = np.r_[problem.show, problem.mean, problem.mean**2 + problem.sd**2, 1]
    dearest = -linprog(-costs, A_eq=moments, b_eq=sides).fun
    assert dearest <= found.objective <= 1.01 * dearest


def clinic(weight, **more):
    usual = {"mean": 12, "sd": 6, "show": 0.9}
    types = {"fasting": usual | {"wait_weight": weight}, "other": usual}
    patients = ["other", "other", "fasting", "other", "other"]
    return Clinic(minutes=70, patients=patients, types=types, **more)


@pytest.mark.parametrize("method", list(METHODS)[:5])
def test_a_fasting_patient_waits_less_when_that_counts_for_more(method):
    plans = (AppointmentProblem(clinic(weight), days=300).solve(method) for weight in (1, 20))
    plain, heavy = (run_clinic(plan, days=500).appointments["wait"][2] for plan in plans)
    assert heavy < 0.7 * plain


@pytest.mark.parametrize("engine", ["fast", "simpy"])
def test_a_real_days_cost_weighs_each_patient_and_walk_in(engine):
    real = clinic(4, walk_ins={"per_hour": 2, "type": "fasting"}, costs={"idle": 0, "overtime": 0})
    plan = AppointmentProblem(real, days=50).solve("equal")
    patients = run_clinic(plan, days=30, engine="simpy").patients
    costs = patients["wait"] * patients["type"].map({"fasting": 4, "other": 1})
    expected = costs.groupby(patients["day"]).sum().to_numpy()
    assert run_clinic(plan, days=30, engine=engine).costs == pytest.approx(expected)
