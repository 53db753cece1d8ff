"""Synthetic programs: a small one with every table, one that starts from a log, and the paper's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from careops.data.sheets import csv_bytes

_PROGRAM = """\
# A small synthetic exchange program, for `careops simulate exchange` and `careops site`.
warm_up = 730                   # days simulated before counting begins
days = 365
runs = 4                        # more runs give narrower intervals
closed = ["Sunday"]
supplies_per_visit = 40

areas = "areas.csv"             # where clients live, as totals
sites = "sites.csv"             # where a storefront or the van could be, and what is there today
reach = 3                       # miles that a client will travel

[new_clients]                   # per open day, negative binomial as in SciPy
size = 3
probability = 0.75

[returns]                       # or `model = "FILE"` at the top, from `careops fit returns`
start = [0.85, 0.15]            # after a visit: active, passive
rates = [0.1, 0.01]             # per day
exit = 0.12                     # the chance of leaving after a visit

[van]                           # with no `stops`, it goes where it adds most at-risk clients
success = [0.05, 0.1, 0.2]      # chances that a message brings a reachable client to the van
after_days = 60                 # the plain rule, to compare with each client's own threshold
can_return = 0.24               # of those who have left

[plan]                          # costs and visits are per week
budget = 4200
caution = 0.3                   # the weight on bad weeks
changes = 3                     # storefronts or van-days added, dropped or moved

[plan.storefront]
cost = 1200
visits = 25

[plan.van_day]
cost = 300
visits = 6

[plan.partner]                  # the mail, which reaches every area
price = 60
visits = 5
"""

_TODAY = """\
# The next six months of the synthetic program in visits.csv, from its clients as they stand today.
model = "returns.json"
clients = "clients.csv"
history = "visits.csv"          # the simulation is also checked against this log
start = "today"
days = 182
runs = 5
"""

_PAPER = """\
# The featureless client of Yang, "Decomposing Optimization Problems Under Stochastic Disruptions".
# Its clients are synthetic. This is the smallest program file.
warm_up = 5000                  # days
days = 2310

[new_clients]                   # per day, negative binomial as in SciPy
size = 3
probability = 0.59725

[returns]
start = [0.8194, 0.1806]
rates = [0.0520, 0.0030]
exit = 0.0981
"""

# Each area of an imaginary town: miles east and north of its centre, and its usual clients.
_AREAS = {
    "Centre": (0.0, 0.0, 90),
    "Old Town": (-1.6, 1.1, 55),
    "Riverside": (1.8, -1.2, 60),
    "Northgate": (0.6, 4.6, 45),
    "Hillcrest": (-2.4, 6.3, 20),
    "Eastfield": (6.2, 1.4, 50),
    "Docks": (8.1, -1.0, 60),
    "Southbank": (1.1, -5.4, 40),
    "Millbrook": (-2.2, -6.8, 25),
    "Westwood": (-6.6, -0.6, 35),
    "Lakeview": (-8.9, 2.0, 20),
    "Fairgrounds": (7.4, 7.0, 15),
}
# Each site: where it is, and today's storefronts and van-days.
_SITES = {
    "Main Street": (0.2, 0.1, 1, 0),
    "Library": (-1.0, 3.0, 1, 0),
    "Clinic car park": (-0.8, 5.6, 0, 1),
    "Ferry terminal": (7.0, 0.1, 0, 1),
    "Bus depot": (-0.4, -6.0, 0, 0),
    "Church hall": (-7.6, 0.7, 0, 0),
    "Market": (3.9, -0.4, 0, 2),
    "Showground": (6.6, 6.1, 0, 1),
}


def files() -> dict[str, bytes]:
    random = np.random.default_rng(0)
    areas = _table(_AREAS, ["Area", "X", "Y", "Clients"])
    areas["At risk"] = random.binomial(areas["Clients"], random.beta(9, 31, len(areas)))
    sites = _table(_SITES, ["Site", "X", "Y", "Storefronts", "Van days"])
    return {
        "exchange/program.toml": _PROGRAM.encode(),
        "exchange/today.toml": _TODAY.encode(),
        "exchange/paper.toml": _PAPER.encode(),
        "exchange/areas.csv": csv_bytes(areas),
        "exchange/sites.csv": csv_bytes(sites),
    }


def _table(rows: Mapping[str, tuple[float, ...]], headers: list[str]) -> pd.DataFrame:
    return pd.DataFrame([(name, *row) for name, row in rows.items()], columns=headers)
