"""The appointment models: speed beside their peers, and quality on real consultations."""

import tomllib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.harness import Row, benchmark, growth, shared, speedup, timed, within
from benchmarks.scheduling_peers import cutting_planes, plain_sample, rsome_mean_variance
from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.optimize.clinic.methods import METHODS
from careops.optimize.clinic.ordering import choose_order
from careops.optimize.clinic.session import PlainSession


def synthetic(patients: int, **settings: Any) -> PlainSession:
    """2,000 days of lognormal visits of 12 ± 6 minutes, 80% kept, in a tenth more than the work."""
    random, spread = np.random.default_rng(0), np.log1p(0.25)
    durations = 12 * random.lognormal(-spread / 2, spread**0.5, (2000, patients))
    days = Draws(random.random(durations.shape) < 0.8, durations)
    figures = np.outer([0.8, 12, 6, 7.2, 16], np.ones(patients))
    show, mean, sd, low, high = figures
    return replace(PlainSession(show, mean, sd, low, high, 10.56 * patients, days), **settings)


def reference(name: str) -> PlainSession:
    clinic = tomllib.loads(shared(f"cases/clinic/{name}.toml").read_text())
    types = [clinic["types"][each] for each in clinic["patients"]]
    figures = {key: np.array([each[key] for each in types]) for key in types[0]}
    costs = Costs(**clinic["costs"])
    return synthetic(len(types), minutes=clinic["minutes"], costs=costs, **figures)


def solved(
    problem: PlainSession, repeat: int = 1, method: str = "robust", **options: Any
) -> tuple[float, float]:
    seconds, solution = timed(partial(METHODS.make(method, **options).solve, problem), repeat)
    return seconds, solution.objective


def agreement(what: str, ours: float, theirs: float, most: float) -> Row:
    met = abs(ours / theirs - 1) <= most
    return Row(f"{what}, objective", f"{ours:.3f}", f"{theirs:.3f}", f"within {most:.2%}", met)


@benchmark
def mean_range_for_fifty() -> Iterator[Row]:
    fifty = reference("fifty")
    what = "mean-range, 50 patients"
    yield within(f"{what}, any run", solved(fifty, method="mean-range")[0], 10)
    seconds = [solved(fifty, method="mean-range", max_no_show_run=run)[0] for run in range(1, 50)]
    slowest = f"the slowest of run limits 1 to 49 ({np.argmax(seconds) + 1})"
    yield within(f"{what}, {slowest}", max(seconds), 10)
    both = replace(fifty, costs=Costs(waiting=1, slot_waiting=0.37))
    for run in ("any", 3, 14):
        taken = solved(both, method="mean-range", max_no_show_run=run)[0]
        yield Row(f"{what}, both kinds of waiting, run limit {run}", f"{taken:.3g} s")


@benchmark
def mean_range_against_the_paper() -> Iterator[Row]:
    """The small case shows that the two methods agree. The peer is stopped after a minute."""
    for patients, run, at_least in ((6, 2, None), (15, 4, 50)):
        first = reference("fifty").reordered(np.arange(patients))
        problem = replace(first, minutes=float(first.mean.sum()))
        what = f"mean-range, {patients} patients, run limit {run}"
        ours, objective = solved(problem, 3, method="mean-range", max_no_show_run=run)
        theirs, optimum = timed(partial(cutting_planes, problem, run, 60))
        peer = "the paper's cutting planes in HiGHS" + ", stopped unfinished" * (optimum is None)
        yield speedup(what, ours, peer, theirs, at_least)
        if optimum is not None:
            yield agreement(what, objective, optimum, 1e-4)


@benchmark
def sample_and_robust() -> Iterator[Row]:
    problem, what = synthetic(20), "sample, 20 patients, 2,000 days"
    ours, objective = solved(problem, 5, method="sample")
    theirs, optimum = timed(lambda: plain_sample(problem), 2)
    yield speedup(what, ours, "the plain linear program in Clarabel", theirs, 10)
    yield agreement(what, objective, optimum, 1e-3)
    usual = solved(synthetic(20, grid=5), 5)[0]
    yield within("robust, 20 patients, 5-minute grid", usual, 0.3)
    yield Row("robust, 40 patients", f"{solved(synthetic(40, grid=5))[0]:.3g} s")
    yield growth("robust, 20 patients", usual, solved(synthetic(200, grid=5))[0])


@benchmark
def ordering() -> Iterator[Row]:
    problem, scale = synthetic(20), np.tile([2, 0.75, 0.75, 0.5], 5)
    days = Draws(problem.days.shows, problem.days.durations * scale)
    names = tuple(map(str, scale))
    mixed = PlainSession.from_days(days, problem.minutes, grid=5, names=names)
    seconds, (_, chosen) = timed(lambda: choose_order(mixed, METHODS.make("sample").solve))
    saved = 1 - chosen.objective / solved(mixed, method="sample")[1]
    yield Row("order of 20 patients of 3 types", f"{seconds:.3g} s, {saved:.1%} off the cost")


@benchmark
def cone_models() -> Iterator[Row]:
    eight, what = reference("eight-all-show"), "mean-variance, 8 patients"
    ours, objective = solved(eight, 3, method="mean-variance")
    theirs, optimum = timed(lambda: rsome_mean_variance(eight), 3)
    yield speedup(what, ours, "RSOME with Clarabel", theirs)
    yield agreement(what, objective, optimum, 1e-4)
    seconds = solved(reference("fifty"), method="mean-variance")[0]
    yield Row("mean-variance, 50 patients", f"{seconds:.3g} s")
    what = "covariance, 20 patients"
    yield within(f"{what}, 5-minute grid", solved(synthetic(20, grid=5), method="covariance")[0], 5)
    seconds = solved(synthetic(20, minutes=345), method="covariance", overtime_risk=0.1)[0]
    yield within(f"{what}, with an overtime risk that binds", seconds, 5)
