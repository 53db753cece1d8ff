"""Plan three days of surgery, edit the plan by hand, and test both on later records.

Run it in the folder where `careops examples .` wrote its synthetic files.
"""

# %% Learn case times and turnovers from the earlier records
import pandas as pd

from careops.evaluate import compare, time_split
from careops.fitting import CaseTimeModel
from careops.optimize import BlockProblem, ChanceConstrained, MeansOnly
from careops.sim import run_theatre

history, cases, blocks, surgeons, current = (
    pd.read_csv(f"surgery/{name}.csv")
    for name in ("history", "cases", "blocks", "surgeons", "current")
)
earlier, later = time_split(history, test=0.25, date="Date")
model, truth = CaseTimeModel.fit(earlier), CaseTimeModel.fit(later)
print(model.summary)

# %% Put the cases in blocks
problem = BlockProblem(cases, blocks, model, surgeons=surgeons)
plan = problem.solve(ChanceConstrained(risk=0.05), time_limit=2)
print(plan.summary)

# %% Move a case by hand, and see what that breaks
edited = plan.move("SYN-001", "Mon-OR3")
print(*edited.check()["message"], sep="\n")

# %% Compare with the simple rule and with today's plan, on the same days
plans = {
    "proposed": plan,
    "by means": problem.solve(MeansOnly(), time_limit=2),
    "today": problem.plan(current),
}
for name, row in compare(plans, on=truth).estimates.iterrows():
    print(f"{name}: {row.blocks} blocks, each with {row.overtime:.0f} minutes of overtime")

# %% What an emergency a day does to it
print(run_theatre(plan, truth, emergencies=1, days=200).summary)
