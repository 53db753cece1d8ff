# %% [markdown]
# # Book a clinic, and test the plan on days that it has not seen
#
# Run it in a folder made by `careops examples .`, whose records are synthetic.

# %%
import pandas as pd
import scipy.stats

from careops.data import Clinic
from careops.evaluate import ServiceTarget, compare, time_split, trade_off_curve
from careops.fitting import ClinicModel
from careops.optimize import AppointmentPlan, AppointmentProblem, EqualSlots, Robust
from careops.sim import run_clinic

export = pd.read_csv("clinic/appointments.csv").query("Status != 'Cancelled'")
start, end = (pd.to_timedelta(export[key] + ":00") for key in ("Start time", "End time"))
log = pd.DataFrame(
    {
        "date": export["Appointment date"],
        "type": export["Visit type"],
        "no_show": export["Status"] == "DNA",
        "duration": (end - start).dt.total_seconds() / 60,
    }
)
earlier, later = (ClinicModel.fit(part) for part in time_split(log, test=0.3))
print(earlier.summary)

# %% Plan from the earlier days: by two methods, and by a rule of your own.
clinic = Clinic(minutes=190, patients={"new": 4, "return": 12})
problem = AppointmentProblem(clinic, earlier)


def in_proportion(problem):
    """Share out the session in proportion to the work that each patient is expected to bring."""
    work = problem.patients["show"] * problem.patients["mean"]
    return (work.cumsum() - work) / work.sum() * problem.minutes


plans = {
    "today": AppointmentPlan.load("clinic/current.csv", clinic),
    "robust": problem.solve(Robust()),
    "equal": problem.solve(EqualSlots()),
    "mine": problem.solve(in_proportion),
}
plans["robust"].plot()

# %% Play them all on the later days.
for name, cost in compare(plans, on=later).estimates["cost"].items():
    print(f"{name:7} costs {cost:.0f} a day")

# %% What if new patients took longer, and nearly everyone came?
busier = ClinicModel(
    durations={"new": scipy.stats.gamma(6, scale=4), "return": scipy.stats.gamma(5, scale=2.3)},
    show=0.9,
)
print(run_clinic(plans["robust"], busier).summary)

# %% How much waiting does it take to finish on time on three days in five?
curve = trade_off_curve(problem, ServiceTarget(on_time=0.6), method="sample", on=later)
print(curve.summary)
curve.plot()
