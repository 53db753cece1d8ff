"""Play any schedule on any clinic's days, with whichever engine suits them."""

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.sim.clinic.arrays import day_arrays
from careops.sim.clinic.fast import play_plain
from careops.sim.clinic.figures import DayFigures
from careops.sim.clinic.records import run_days, tally

ENGINES = ("fast", "simpy")


def play(clinic: Clinic, schedule: Schedule, draws: Draws, engine: str = "fast") -> DayFigures:
    """Both engines give the same figures. "fast" is NumPy on plain days and numba on real ones."""
    if engine == "simpy":
        arrays = day_arrays(clinic, schedule, draws)
        return tally(arrays, run_days(arrays))
    if not clinic.features and draws.extras is None:
        return play_plain(schedule.times, clinic.minutes, draws)
    from careops.sim.clinic.compiled_day import play_compiled

    return play_compiled(day_arrays(clinic, schedule, draws))
