"""A synthetic template for the example clinic that has a break and walk-ins."""

import pandas as pd

from careops.data.clock import clock_text
from careops.data.sheets import csv_bytes

_TEMPLATE = "clinic/real-day-current.csv"


def files() -> dict[str, bytes]:
    minutes = [*range(0, 120, 15), *range(140, 230, 15)]
    times = [clock_text(8 * 60 + minute) for minute in minutes]
    types = ["return" if place % 4 else "new" for place in range(len(times))]
    return {_TEMPLATE: csv_bytes(pd.DataFrame({"time": times, "type": types}))}
