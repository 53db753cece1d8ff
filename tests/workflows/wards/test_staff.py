from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from careops.data import InputError, StaffPlan, Wards
from careops.evaluate import compare
from careops.optimize import PastShifts, StaffingProblem, WorstSurges
from careops.workflows import staff
from careops.workflows.examples.wards import admissions

PRICES = {"core": 300, "agency": 750}


@pytest.mark.parametrize(
    ("surges", "cost"), [(0, 15_000), (1, 16_560), (2, 17_980), (3, 19_230), (8, 21_600)]
)
def test_eight_wards_cost_what_writing_out_every_pattern_gives(surges, cost):
    names = [f"W{n}" for n in range(1, 9)]
    figures = zip(names, [6, 8, 4, 8, 5, 9, 5, 5], [3, 4, 1, 4, 2, 2, 4, 2], strict=True)
    pools = {"medical": (340, names[:5]), "surgical": (350, names[3:]), "all": (480, names)}
    wards = Wards(
        prices=PRICES,
        wards={name: {"need": need, "surge": surge} for name, need, surge in figures},
        pools={name: {"price": price, "wards": own} for name, (price, own) in pools.items()},
    )
    found = staff(wards, surges=surges)
    assert (found.objective, found.plan.proven) == (pytest.approx(cost), True)


def lacking(nurses, need, cover):
    """By a maximum flow from the pools to the three wards."""
    gaps, graph = np.maximum(need - nurses[:3], 0), np.zeros((7, 7), np.int32)
    graph[0, 1:3], graph[1:3, 3:6], graph[3:6, 6] = nurses[3:], 99 * cover, gaps
    return gaps.sum() - (
        maximum_flow(sparse.csr_array(graph), 0, 6).flow_value if gaps.any() else 0
    )


@pytest.mark.parametrize("seed", range(4))
def test_small_cases_equal_full_enumeration(seed):
    random = np.random.default_rng(seed)
    need, surge = random.integers(0, 2, 3), random.integers(1, 3, 3)
    wards = Wards(
        prices={"core": 300, "agency": int(random.integers(400, 1200))},
        wards={n: {"need": int(need[at]), "surge": int(surge[at])} for at, n in enumerate("ABC")},
        pools={
            n: {
                "price": int(random.integers(300, 450)),
                "wards": [*random.permutation(list("ABC"))[:2]],
            }
            for n in "PQ"
        },
    )
    budget = 1 + seed % 2
    shifts = [need + surge * np.isin(range(3), on) for on in combinations(range(3), budget)]
    plans = map(np.array, product(*(range(top + 1) for top in (*(need + surge), 3, 3))))
    costs = [
        wards.wages @ each
        + wards.prices.agency * np.array([lacking(each, s, wards.cover) for s in shifts])
        for each in plans
        if each.sum() <= (need + surge).sum()
    ]
    problem = StaffingProblem(wards, pd.DataFrame(shifts, columns=list("ABC")))
    assert problem.solve(WorstSurges(budget)).objective == pytest.approx(
        np.max(costs, axis=1).min()
    )
    assert problem.solve(PastShifts()).objective == pytest.approx(np.mean(costs, axis=1).min())


def test_one_ward_is_a_newsvendor_and_absence_raises_its_staff():
    needs = pd.DataFrame({"A": np.arange(1, 102)})
    best = [
        StaffingProblem(Wards(prices=PRICES, absence=a), needs).solve(PastShifts())
        for a in (0, 0.2)
    ]
    # The share of shifts left to the agency is the price of a nurse who comes, over the agency's.
    assert [plan.core["A"] for plan in best] == [61, 64]


def test_pins_and_least_numbers_hold_and_a_thin_core_is_warned_of():
    two = {"A": {"need": 6, "surge": 2}, "B": {"need": 6, "least": 7}}
    wards = Wards(prices=PRICES, wards=two, pools={"P": {"price": 340, "wards": ["a", "b"]}})
    found = staff(wards, pins=pd.DataFrame({"name": ["a"], "nurses": [2]}))
    assert found.plan.nurses == {"A": 2, "B": 7, "P": 6}
    assert "A has a core of 2 for a usual need of 6.0" in found.warnings[0]
    with pytest.raises(InputError, match="'C', which is no ward or pool"):
        compare({"typed": StaffPlan({"C": 1})}, on=found.problem)


def test_the_test_is_on_shifts_that_the_plans_have_not_seen():
    log, wards = admissions(days=140), Wards(prices=PRICES, patients_per_nurse=4)
    busier = pd.concat([log, log[log["Admitted"] > "2025-06-01"]])
    usual, busy = (staff(wards, history=each).plans.set_index("name") for each in (log, busier))
    assert usual["nurses"].tolist() == busy["nurses"].tolist()
    assert busy.loc["sample", "agency"].mean > 3 * usual.loc["sample", "agency"].mean
