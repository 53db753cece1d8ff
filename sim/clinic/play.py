"""Play any schedule on any clinic's days, with whichever engine suits them."""

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.sim.clinic.fast import play_plain
from careops.sim.clinic.figures import DayFigures
from careops.sim.clinic.records import run_days, tally
from careops.sim.clinic.scene import set_scene

ENGINES = ("fast", "simpy")


def play(clinic: Clinic, schedule: Schedule, draws: Draws, engine: str = "fast") -> DayFigures:
    """Both engines give the same figures. "fast" is NumPy on plain days and numba on real ones."""
    if engine == "simpy":
        scene = set_scene(clinic, schedule, draws)
        return tally(scene, run_days(scene))
    if not clinic.features and draws.extras is None:
        return play_plain(schedule.times, clinic.minutes, draws)
    from careops.sim.clinic.compiled import play_scene

    return play_scene(set_scene(clinic, schedule, draws))
