"""The clinic engines against Ciw, and the search for a real day's schedule."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.harness import Row, benchmark, growth, speedup, timed, within
from careops.data.arrays import Floats
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.data.estimate import Estimate
from careops.optimize.clinic.methods import simple_rules
from careops.optimize.clinic.problem import AppointmentProblem
from careops.sim.clinic.days import draw_days
from careops.sim.clinic.plan import AppointmentPlan
from careops.sim.clinic.play import play
from careops.sim.clinic.run import run_clinic
from careops.workflows.clinic.replay import replay
from careops.workflows.examples.clinic_log import appointment_log

SEED = np.random.SeedSequence(0)
PLAIN = Clinic(minutes=190, patients=16)
TIMES: Floats = np.arange(16, dtype=np.float64) * 11.875
SHOW, CENTRE, SPREAD = 0.8, 2.45, 0.47  # lognormal, like a typed mean of 13 and sd of 6.5


def _visits(types: Sequence[str], days: int, seed: np.random.SeedSequence) -> Draws:
    random, size = np.random.default_rng(seed), (days, len(types))
    return Draws(random.random(size) < SHOW, np.exp(random.normal(CENTRE, SPREAD, size)))


def _ours(days: int, engine: str) -> Floats:
    """Drawing the days is timed too, as it is for Ciw."""
    draws = draw_days(PLAIN, PLAIN.patient_types, days, 0, _visits)
    return play(PLAIN, Schedule(TIMES, PLAIN.patient_types), draws, engine).waiting


def _ciw(days: int) -> Floats:
    import ciw

    ciw.seed(0)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*np.diff(TIMES, prepend=0).tolist(), np.inf])],
        batching_distributions=[ciw.dists.Pmf([0, 1], [1 - SHOW, SHOW])],
        service_distributions=[ciw.dists.Lognormal(CENTRE, SPREAD)],
        number_of_servers=[1],
    )
    waiting = []
    for _ in range(days):
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(10_000)
        waiting.append(sum(record.waiting_time for record in simulation.get_all_records()))
    return np.array(waiting)


def _real_day(patients: int, providers: int, /, **keys: object) -> Clinic:
    return Clinic(
        minutes=240,
        patients=["new", "return", "return", "return"] * (patients // 4),
        types={
            "new": {"mean": 17, "sd": 8, "show": 0.75},
            "return": {"mean": 10, "sd": 5, "show": 0.82},
        },
        providers=providers,
        breaks={"start": "10:00", "minutes": 15},
        punctuality={"mean": -5, "sd": 8},
        walk_ins={"per_hour": 0.7 * providers, "type": "return", "until": "11:15"},
    ).replace(**keys)


def _planned(clinic: Clinic, method: str = "robust") -> AppointmentPlan:
    return AppointmentProblem(clinic).solve(method)


@benchmark
def clinic_engines() -> Iterator[Row]:
    days = 2_000
    theirs, their_wait = timed(lambda: _ciw(days), repeat=3)
    fast, our_wait = timed(lambda: _ours(days, "fast"), repeat=20)
    simpy, _ = timed(lambda: _ours(days, "simpy"), repeat=3)
    what = f"{days:,} plain days of 16 patients"
    draws, slots = _visits(PLAIN.patient_types, days, SEED), Schedule(TIMES, PLAIN.patient_types)
    engine, _ = timed(lambda: play(PLAIN, slots, draws), repeat=20)
    yield speedup(f"{what}, NumPy, on days already drawn", engine, "Ciw", theirs, at_least=1000)
    yield speedup(f"{what}, NumPy, drawing them too", fast, "Ciw", theirs, at_least=1000)
    yield speedup(f"{what}, SimPy", simpy, "Ciw", theirs, at_least=2)
    waits = f"{Estimate.of(our_wait):.1f}", f"Ciw: {Estimate.of(their_wait):.1f}"
    yield Row("Minutes of waiting on such a day", *waits)
    yield growth("Plain days in NumPy", fast, timed(lambda: _ours(10 * days, "fast"), repeat=5)[0])

    clinic = _real_day(40, 2)
    schedule = _planned(clinic, "equal").schedule
    draws = draw_days(clinic, schedule.types, days, 0, _visits)
    compiled, _ = timed(lambda: play(clinic, schedule, draws), repeat=5)
    events, _ = timed(lambda: play(clinic, schedule, draws, "simpy"))
    yield speedup(f"{days:,} real days of 40 patients, numba", compiled, "our SimPy day", events)


@benchmark
def real_day_schedules() -> Iterator[Row]:
    _planned(_real_day(4, 1))  # numba compiles once, and keeps the result on disk
    cases = {
        "20 patients, one provider": _real_day(20, 1),
        "40 patients, two pooled providers": _real_day(40, 2),
        "40 patients, two lists, order chosen": _real_day(
            40, 2, lists="own", patients={"new": 10, "return": 30}
        ),
    }
    times = []
    for name, clinic in cases.items():
        seconds, best = timed(lambda clinic=clinic: _planned(clinic))  # type: ignore[misc]
        times.append(seconds)
        yield within(f"Real day: {name}", seconds, 30)
        ours = run_clinic(best, days=10_000).costs
        for rule in simple_rules():
            theirs = run_clinic(_planned(clinic, rule), days=10_000).costs
            saving = Estimate.of((theirs - ours) / theirs.mean())
            what = f"Real day: {name}; cost saved on fresh days against {rule}"
            yield Row(what, f"{saving:.1%}", target="interval above zero", met=saving.low > 0)
    yield growth("Real day: 20 patients", times[0], timed(lambda: _planned(_real_day(200, 10)))[0])


@benchmark
def replay_of_a_log() -> Iterator[Row]:
    log = appointment_log()
    seconds, result = timed(lambda: replay(log), repeat=3)
    yield Row(f"Replay of a synthetic log of {len(log):,} rows", f"{seconds:.3g} s")
    yield Row(
        "Its average wait in minutes", f"{result.simulated:.1f}", f"log: {result.recorded:.1f}"
    )
