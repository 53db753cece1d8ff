from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.evaluate import compare, time_split
from careops.optimize.exchange.stock import (
    STOCK_METHODS,
    AverageUse,
    BusiestPeriod,
    NormalStock,
    StockLevels,
    StockProblem,
    UncertainMomentStock,
)
from careops.workflows.jobs import JOBS

USE = np.random.default_rng(0).integers(20, 60, 80)
VISITS = pd.DataFrame({"client": "K1", "date": range(80), "site": "Main", "quantity": USE})


def daily(visits=VISITS):
    return StockProblem(visits, period=1, recent=20)


def test_a_typed_plan_is_held_in_every_later_period():
    problem = daily()
    plans = {"typed": StockLevels({"main": 50}), "solved": problem.solve(NormalStock())}
    typed = compare(plans, on=problem).table.loc["typed"]
    assert typed[["ran_out", "stock"]].tolist() == [(USE[40:] > 50).mean(), 50]
    assert typed["unmet"] == pytest.approx((USE[40:] - 50).clip(0).sum() / USE[40:].sum())


def test_a_plan_from_earlier_records_is_held_over_all_the_later_ones():
    earlier, later = time_split(VISITS, test=0.25)
    plan = daily(earlier).solve(AverageUse())
    assert plan.levels == {"Main": np.ceil(USE[40:60].mean())}
    table = compare({"average": plan}, on=daily(later)).table
    assert table.loc["average", "ran_out"] == (USE[60:] > plan.levels["Main"]).mean()


def test_a_function_is_tested_on_periods_that_it_has_not_seen():
    problem = daily()
    mine = problem.solve(lambda problem: problem.use.tail(problem.recent).max())
    table = compare({"mine": mine, "ours": problem.solve(BusiestPeriod())}, on=problem).table
    assert table.loc["mine"].equals(table.loc["ours"])
    assert table.loc["mine", "ran_out"] == np.mean(
        [USE[n] > USE[n - 20 : n].max() for n in range(40, 80)]
    )


def test_an_edited_plan_is_tested_reported_and_saved_as_it_now_is(tmp_path):
    problem = daily()
    edited = replace(problem.solve(NormalStock()), levels={"Main": 30})
    assert set(problem.replay(edited)["stock"]) == {30}
    assert edited.summary == "Restock to 30 every day, going by use up to day 79."
    edited.save(tmp_path / "stock.csv")
    assert StockLevels.load(tmp_path / "stock.csv") == edited


def test_a_site_left_without_stock_is_named():
    problem, plan = daily(), StockLevels({"Annex": 10})
    assert problem.check(plan) == ["Main is in use, and the plan has no stock for it."]
    assert "Restock to 0" in replace(plan, problem=problem).summary
    with pytest.raises(InputError, match="no stock for 'Main'"):
        compare({"typed": plan}, on=problem)


def test_a_mistyped_quantity_in_a_dataframe_is_a_warning():
    with pytest.warns(UserWarning, match="10,000 is far above"):
        problem = daily(VISITS.assign(quantity=np.append(USE[:-1], 10_000)))
    assert problem.use["Main"].iloc[-1] == pytest.approx(USE[:-1].mean())


def test_the_command_offers_every_method():
    (option,) = (each for each in JOBS["stock"].options if each.name == "method")
    assert option.help.rstrip(".").replace(" or", ",").split(", ") == list(STOCK_METHODS)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: NormalStock(risk=2), "`risk` is 2"),
        (lambda: UncertainMomentStock(gamma=[1]), "two numbers"),
        (lambda: AverageUse(times=0), "`times` is 0"),
        (lambda: StockLevels({"Main": -1}), "stock at 'Main' is -1"),
        (lambda: daily(VISITS.drop(columns="date")), "date"),
        (lambda: daily().solve(NormalStock), "CalibratedStock"),
        (lambda: daily().solve(lambda _: 40), "stock by site"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()
