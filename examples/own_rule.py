"""Enter a booking rule of your own into the out-of-sample comparison.

Run it in a folder made by `careops examples .`, whose records are synthetic.
"""

from careops.workflows import evaluate_clinic


def in_proportion(patients, minutes):
    """Share out the session in proportion to the work that each patient is expected to bring."""
    work = patients["show"] * patients["mean"]
    return (work.cumsum() - work) / work.sum() * minutes


comparison = evaluate_clinic(
    "clinic/clinic.toml",
    history="clinic/appointments.csv",
    methods=["robust", "equal"],
    rules=[in_proportion],
    jobs=1,
)
for plan in comparison.plans.itertuples():
    print(f"{plan.name:14} costs {plan.cost:.0f} a day")
print(comparison.summary)
