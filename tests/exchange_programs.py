"""Small programs, areas and logs that the tests of the exchange share."""

import numpy as np
import pandas as pd

from careops.data.exchange.program import Program
from careops.fitting.exchange.return_model import ReturnModel
from careops.fitting.exchange.sampling import draw_visits

RETURNS = {"start": [0.8, 0.2], "rates": [0.2, 0.02], "exit": 0.15}
MODEL = ReturnModel.of(**RETURNS)
SMALL = """\
warm_up = 200
days = 140
runs = 2

[new_clients]
size = 3
probability = 0.75

[returns]
start = [0.8, 0.2]
rates = [0.2, 0.02]
exit = 0.15
"""
AREAS = """\
area,x,y,clients,at_risk,visits
West,0,0,100,20,20.5
Middle,6,0,200,60,40
East,12,0,150,15,30
Far,30,0,50,40,10
"""
SITES = """\
site,x,y,storefronts,van_days
Left,3,0,1,0
Right,9,0,0,1
Outpost,29.5,0,0,0
"""
PLAN = """\
areas = "areas.csv"
sites = "sites.csv"

[plan]
budget = 1800

[plan.storefront]
cost = 1000
visits = 60

[plan.van_day]
cost = 200
visits = 12
"""


def small(**changes):
    keys = {"warm_up": 200, "days": 140, "runs": 2, "new_clients": {"mean": 1}, "returns": RETURNS}
    return Program(**(keys | changes))


def written(folder, program, **others):
    """The path of the program file, beside areas.csv, sites.csv and any other tables."""
    for name, text in ({"areas": AREAS, "sites": SITES} | others).items():
        (folder / f"{name}.csv").write_text(text)
    (folder / "program.toml").write_text(program)
    return folder / "program.toml"


def drawn_log(model=MODEL, clients=600, days=400, seed=0, matrix=None):
    """A log from the vectorised sampler, which shares no code with the simulator."""
    random = np.random.default_rng(seed)
    traits = model.draw_traits(np.zeros((clients, 0)) if matrix is None else matrix, random)
    return draw_visits(traits, random.integers(days, size=clients), days - 1, random)


def as_export(visits):
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta(visits["day"], "D")
    return pd.DataFrame({"client": visits["client"].map("K{:05d}".format), "date": dates})
