"""A synthetic template for the example clinic that has a break and walk-ins."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from careops.data.clock import clock_text
from careops.data.progress import Progress
from careops.data.result import Result
from careops.data.sheets import csv_bytes
from careops.workflows.clinic.simulation import simulate_clinic

_TEMPLATE = "clinic/real-day-current.csv"


def files() -> dict[str, bytes]:
    minutes = [*range(0, 120, 15), *range(140, 230, 15)]
    times = [clock_text(8 * 60 + minute) for minute in minutes]
    types = ["return" if place % 4 else "new" for place in range(len(times))]
    return {_TEMPLATE: csv_bytes(pd.DataFrame({"time": times, "type": types}))}


def demo(folder: Path, progress: Progress) -> Iterator[Result]:
    # For so few days, SimPy takes less time than compiling the fast engine does.
    clinic, template = folder / "clinic/real-day.toml", folder / _TEMPLATE
    yield simulate_clinic(clinic, schedule=template, days=1_000, engine="simpy", progress=progress)
