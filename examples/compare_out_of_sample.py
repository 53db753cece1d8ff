"""Compare ways of booking a clinic on days that none of them has seen.

Run it in a folder made by `careops examples .`, whose records are synthetic.
"""

from careops.report import save
from careops.workflows import evaluate_clinic

comparison = evaluate_clinic(
    "clinic/clinic.toml",
    history="clinic/appointments.csv",
    current="clinic/current.csv",
    methods=["robust", "mean-range", "equal"],
    jobs=1,
)
print(comparison.summary)
for plan in comparison.plans.itertuples():
    print(f"{plan.name:12} waiting {plan.waiting:.0f}, overtime {plan.overtime:.1f} minutes a day")

save(comparison, "comparison.html")
