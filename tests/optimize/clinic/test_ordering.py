from itertools import permutations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from careops.data.clinic.costs import Costs
from careops.optimize.clinic.methods import as_method
from careops.optimize.clinic.ordering import choose_order
from tests.optimize.clinic.sessions import mean_cost, random_session, session, small_sessions, solve


@given(small_sessions(7, grid=5), st.sampled_from(["robust", "sample", "mean-range", "equal"]))
def test_a_chosen_order_is_never_worse_than_the_given_one(problem, method):
    order, found = choose_order(problem, as_method(method).solve)
    assert sorted(order) == list(range(problem.patients))
    given = mean_cost(problem, solve(problem, method).times)
    assert mean_cost(problem.reordered(order), found.times) <= given + 1e-6


@settings(max_examples=5)
@given(st.integers(0, 99))
def test_a_chosen_order_is_nearly_the_best_of_all(seed):
    problem, options = random_session(seed, 4, costs=Costs()), "sample"
    orders = map(np.array, permutations(range(4)))
    best = min(solve(problem.reordered(order), options).objective for order in orders)
    assert choose_order(problem, as_method(options).solve)[1].objective <= 1.03 * best


def test_the_most_variable_patient_goes_last():
    assert choose_order(session(4, sd=[9, 1, 1, 1], show=1), solve)[0][-1] == 0


def test_patients_of_one_type_keep_their_order():
    assert list(choose_order(session(5), solve)[0]) == [0, 1, 2, 3, 4]


def test_an_order_that_breaks_the_run_limit_is_passed_over():
    problem = session(4, show=[0.3, 1, 0.3, 1], sd=1)
    order, _ = choose_order(problem, as_method("robust", max_no_show_run=1).solve)
    assert (problem.show[order][1:] + problem.show[order][:-1] >= 1).all()
