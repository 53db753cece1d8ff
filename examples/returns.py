"""When do clients come back? Fit, check, compare, forecast, and find who has gone quiet.

Run it in a folder made by `careops examples .`, whose records are synthetic.
"""

# %% A visit log and a survey, with columns named for their roles
import pandas as pd

from careops.evaluate import compare, time_split
from careops.fitting import ReturnModel

roles = {"Client ID": "client", "Visit Date": "date"}
visits = pd.read_csv("exchange/visits.csv").rename(columns=roles)
survey = pd.read_csv("exchange/clients.csv").rename(columns=roles)
earlier, later = time_split(visits, test=0.1)

# %% Fit the earlier visits. In a notebook, `found` shows its whole report
found = ReturnModel.estimate(earlier, clients=survey, covariates=["Gender"], phases=2, classes=1)
print(found.summary)
print(found.check.summary)
print(found.effects)

# %% Does it forecast the later visits better than one steady rate?
models = {"two phases": found.model, "steady": ReturnModel.fit(earlier, phases=1, classes=1)}
print(compare(models, on=later, history=earlier, clients=survey))

# %% The next quarter, and whom to contact first
print(found.model.outlook(visits, days=91, clients=survey).summary)
print(found.model.overdue(visits, clients=survey)[["client", "days_away", "usual_gap"]].head())
found.model.save("my-returns.json")
