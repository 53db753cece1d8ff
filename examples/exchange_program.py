"""From a synthetic visit log to sites, messages and stock. Run `careops examples .` first."""

# %% Read the records, and learn how clients return
from dataclasses import replace

import pandas as pd

from careops.data import Program
from careops.evaluate import compare
from careops.fitting import ReturnModel
from careops.optimize import (
    AverageWeek,
    BusiestPeriod,
    CalibratedStock,
    SitingProblem,
    StockProblem,
    VariedWeeks,
)
from careops.sim import run_program, run_weeks

visits = pd.read_csv("exchange/visits.csv", header=0, names=["client", "date", "site", "quantity"])
areas, sites = pd.read_csv("exchange/areas.csv"), pd.read_csv("exchange/sites.csv")
model = ReturnModel.fit(visits, phases=2, classes=1)

# %% Spend a budget on the next six months of today's clients
program = Program(
    start="today",
    days=182,
    reach=3,
    van={"success": 0.1},
    plan={
        "budget": 4200,
        "changes": 3,
        "storefront": {"cost": 1200, "visits": 100},
        "van_day": {"cost": 300, "visits": 20},
    },
)
problem = SitingProblem(program, areas, sites, demand=run_weeks(program, model, history=visits))
best = problem.solve(VariedWeeks())
print(best.summary)

# %% Edit the plan by hand, and compare all on weeks that none has seen
edited = replace(best, van_days={"Bus depot": 2, "Church hall": 2, "Showground": 1})
print(problem.check(edited))
plans = {"today": problem.today, "average week": problem.solve(AverageWeek()), "best": best}
print(compare(plans | {"edited": edited}, on=problem).estimates[["unmet", "allowed"]])

# %% What would messages add, with the van at the edited plan's stops?
done = run_program(program, model, history=visits, areas=areas, sites=sites, plan=edited, runs=3)
print(done.summary)

# %% Stock for a fortnight
stock = StockProblem(visits, period=14)
levels = stock.solve(CalibratedStock(risk=0.05))
print(levels.table)
print(compare({"calibrated": levels, "busiest": stock.solve(BusiestPeriod())}, on=stock))
