"""Fit how clients return from a table of transactions, and forecast the next quarter.

Run it in a folder made by `careops examples .`, whose records are synthetic.
"""

import pandas as pd

from careops.workflows import fit_returns, forecast

transactions = pd.read_csv("exchange/visits.csv", dtype=str)  # a path would do as well

fit = fit_returns(transactions, phases=2, classes=1)
print(fit.summary)
print(fit.parameters)

gaps = fit.model.classes[0]  # a Coxian distribution
print(f"Nine returns in ten come within {gaps.quantile(0.9):.0f} days.")

print(forecast(transactions, model=fit.model, days=91).summary)
fit.model.save("my-returns.json")
