"""Return models: speed beside phasedist, forecasts beside BG/NBD, and the coverage of intervals."""

import json
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import harness
from benchmarks.harness import Row, benchmark, timed, timed_command
from careops.data.arrays import Floats
from careops.data.covariates import Covariates, Term
from careops.data.exchange.visits import read_visits
from careops.fitting.exchange import published
from careops.fitting.exchange.coxian import Coxian
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.inference import ClusteredInference
from careops.fitting.exchange.return_model import ReturnModel
from careops.fitting.exchange.sampling import draw_visits
from careops.fitting.exchange.search import SearchOptions, fit_histories
from careops.workflows.examples.exchange_visits import program
from careops.workflows.exchange.forecast import forecast
from careops.workflows.exchange.returns import fit_returns

LOGS = {"cdnow": "data/cdnow/CDNOW_master.txt.gz", "retail": "data/retail/invoices.csv"}
CUTS = {"cdnow": ("1997-09-30", "1997-06-30"), "retail": ("2011-06-05", "2011-04-01")}
PROGRAMS = 150
NULL_SURVEYS = 200


@benchmark
def beside_phasedist() -> Iterator[Row]:
    import phasedist

    gaps = Coxian(start=published.START, rates=published.RATES).sample(5_000)
    frame = pd.DataFrame({"gap": gaps})
    ours, fitted = timed(lambda: Coxian.fit(gaps, phases=2), 4)
    whole, _ = timed(lambda: fit_returns(frame, phases=2, exact_times=True, no_exit=True), 4)
    theirs, peer = timed(lambda: phasedist.fit(gaps, nphases=2, dtype="gencoxian", seed=1))
    yield harness.speedup("Fitting two phases to 5,000 gaps", ours, "phasedist", theirs, 100)
    yield harness.speedup("With reading, errors and the check of fit", whole, "phasedist", theirs)
    found, best = fitted.log_density(gaps).sum(), peer.getloglik()
    yield Row("Its log-likelihood", f"{found:.4f}", f"{best:.4f}", "no lower", found >= best - 1e-4)


@benchmark
def papers_size() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        usual, large = (_written(Path(folder), scale) for scale in (1, 10))
        one, text = timed_command(*usual, "--classes", 1, repeat=2)
        terms = len(json.loads(text)["effects"]) // 2
        yield harness.within(f"`fit returns --classes 1`, {terms} covariate terms", one, 5)
        yield harness.within("The same with default options", timed_command(*usual)[0], 30)
        yield harness.growth("One class", one, timed_command(*large, "--classes", 1)[0], 12)
    peak = harness.peak_megabytes()
    yield Row("Memory at ten times the size", f"{peak:,.0f} MB", target="2 GB", met=peak < 2_000)


@benchmark
def simulated_forecasts() -> Iterator[Row]:
    for family in ("BG/NBD", "Pareto/NBD"):
        yield from _beside_bg_nbd(f"A synthetic {family} log", _synthetic(family), 365)


@benchmark
def real_forecasts() -> Iterator[Row]:
    for name, path in LOGS.items():
        log = read_visits(harness.shared(path))
        for date in CUTS[name]:
            cut = (pd.Timestamp(date) - log.origin).days
            yield from _beside_bg_nbd(f"`{name}` after {date}", log.visits[["client", "day"]], cut)


@benchmark
def coverage() -> Iterator[Row]:
    two = ReturnModel.of([0.8, 0.2], [0.08, 0.008], 0.1)
    three = ReturnModel.of([0.4, 0.4, 0.2], [0.5, 0.06, 0.008], 0.06)
    terms = Covariates(parts=(Term(column="x", kind="number"),))
    # The affine link's coefficients are reported as the paper has them, not as they are stored.
    for base, link, effects, reported in (
        (two, "log", (0.4, -0.3, 0.2, 0.5), None),
        (three, "log", (0.3, -0.3, 0.2, 0.2, -0.2, 0.4), None),
        (two, "affine", (0.08, -0.02, 0.002, 0.5), (-0.08, -0.018, 0.002, 0.5)),
    ):
        model, (own,) = base.replace(link=link, covariates=terms, effects=[effects]), base.classes
        true = np.r_[own.start, own.rates, own.exit, reported or effects]
        found = (_intervals(model, random) for random in np.random.default_rng(0).spawn(PROGRAMS))
        covered = np.mean([(low <= true) & (true <= high) for low, high in found], axis=0)
        yield Row(
            f"Coverage of 95% intervals in {PROGRAMS} programs, {model.phases} phases, {link} link",
            f"{covered.mean():.1%}; {covered.min():.1%} to {covered.max():.1%} by parameter",
            target="93% to 97%",
            met=0.93 <= covered.mean() <= 0.97,
        )


@benchmark
def null_surveys() -> Iterator[Row]:
    alike = ReturnModel.of([0.8, 0.2], [0.08, 0.008], 0.1)
    paced = alike.replace(pace={"spread": 0.7, "exit": -0.3, "loyalty": 0.3})
    for what, model, options in (
        ("clients with their own pace, default options", paced, {}),
        ("clients alike, one class", alike, {"phases": 2, "classes": 1}),
        ("clients alike, no penalty", alike, {"phases": 2, "classes": 1, "penalty": 0}),
    ):
        seeds = np.random.default_rng(0).spawn(NULL_SURVEYS)
        effects = pd.concat(_null_effects(model, random, options) for random in seeds)
        false = (effects["low"] * effects["high"]).dropna() > 0
        yield Row(
            f"Intervals that exclude 0 in {NULL_SURVEYS} surveys of noise, {what}",
            f"{false.mean():.1%} of {len(false):,}",
            target="7% at most",
            met=false.mean() <= 0.07,
        )


def _null_effects(
    model: ReturnModel, random: np.random.Generator, options: dict[str, Any], clients: int = 300
) -> pd.DataFrame:
    """The effects of answers that are drawn with no regard to the visits."""
    traits = model.draw_traits(np.zeros((clients, 0)), random)
    visits = draw_visits(traits, random.integers(0, 500, clients), 700, random)
    survey = {
        "client": range(clients),
        "race": random.choice(list("ABCDE"), clients, p=[0.5, 0.25, 0.14, 0.07, 0.04]),
        "housing": random.choice(["own", "shelter", "street", ""], clients, p=[0.5, 0.3, 0.1, 0.1]),
        "sex": random.choice(["F", "M"], clients),
        "age": random.integers(18, 70, clients),
        "hiv": random.choice(["yes", "no"], clients, p=[0.08, 0.92]),
    }
    return fit_returns(visits, clients=pd.DataFrame(survey), **options).effects


def _intervals(model: ReturnModel, random: np.random.Generator) -> Floats:
    """The low and high ends for each parameter and coefficient, from 800 simulated clients."""
    values = random.uniform(-1, 1, (800, 1))
    log = draw_visits(model.draw_traits(values, random), random.integers(0, 500, 800), 700, random)
    request = SearchOptions(model.phases, 1, False, link=model.link, penalty=0)
    fit, _ = fit_histories(Histories.of_visits(log, 700, values), request)
    found = ClusteredInference(fit, model.covariates, np.empty((0, 0)))
    tables = found.parameters(), found.coefficients()
    return np.vstack([each[["low", "high"]] for each in tables]).T


def _written(folder: Path, scale: int) -> list[object]:
    """The command for the example program, with numbers added to its survey to make 33 terms."""
    visits, survey = program(scale=scale)
    noise = np.random.default_rng(0).normal(size=(len(survey), 16)).round(2)
    paths = folder / f"visits-{scale}.csv", folder / f"clients-{scale}.csv"
    visits.to_csv(paths[0], index=False)
    survey.join(pd.DataFrame(noise).add_prefix("score ")).to_csv(paths[1], index=False)
    return ["fit", "returns", paths[0], "--clients", paths[1], "--json"]


def _synthetic(family: str, clients: int = 3_000, end: int = 730) -> pd.DataFrame:
    """Poisson visits at gamma rates. Clients drop out after a return, or at a moment in time."""
    random, rows = np.random.default_rng(0), []
    for client in range(clients):
        first, rate = random.uniform(0, 180), random.gamma(0.7, 1 / 21)
        times = np.sort(random.uniform(first, end, random.poisson(rate * (end - first))))
        if family == "BG/NBD":
            times = times[: random.geometric(max(random.beta(0.8, 4), 1e-9))]
        else:
            times = times[times < first + random.exponential(280) / random.gamma(0.7)]
        rows += [(client, int(time)) for time in (first, *times)]
    return pd.DataFrame(rows, columns=["client", "day"]).drop_duplicates()


def _beside_bg_nbd(what: str, visits: pd.DataFrame, cut: int) -> Iterator[Row]:
    days, early = int(visits["day"].max() - cut), visits[visits["day"] <= cut]
    ours = forecast(early, model=fit_returns(early, end=cut).model, end=cut, days=days).clients
    clients = ours["client"].astype(int)
    later = visits[visits["day"] > cut].groupby("client").size()
    actual = later.reindex(clients, fill_value=0).to_numpy()
    forecasts = ours["expected_visits"].to_numpy(), _bg_nbd(early, cut, days)[clients].to_numpy()
    totals = [each.sum() / actual.sum() - 1 for each in forecasts]
    errors = [np.sqrt(np.mean((each - actual) ** 2)) for each in forecasts]
    figures = f"{totals[0]:+.1%}", f"BG/NBD: {totals[1]:+.1%}"
    yield Row(f"{what}: total against the actual", *figures, "15%", abs(totals[0]) <= 0.15)
    figures = f"{errors[0]:.3f}", f"BG/NBD: {errors[1]:.3f}"
    yield Row(f"{what}: error per client", *figures, "1.05×", errors[0] <= 1.05 * errors[1])


def _bg_nbd(early: pd.DataFrame, cut: int, days: int) -> pd.Series:
    """lifetimes' likelihood and forecast, with bounds: its own search fails where nobody leaves."""
    from lifetimes import BetaGeoFitter
    from scipy.optimize import minimize

    own, peer = early.groupby("client")["day"], BetaGeoFitter()
    history = own.size() - 1, (own.max() - own.min()) / 7, (cut - own.min()) / 7
    given = (*(each.to_numpy() for each in history), np.ones(own.ngroups), 0)
    with warnings.catch_warnings(action="ignore"):
        best = minimize(peer._negative_log_likelihood, np.zeros(4), given, bounds=[(-7, 7)] * 4)
        peer.params_ = pd.Series(np.exp(best.x), ["r", "alpha", "a", "b"])
        return peer.conditional_expected_number_of_purchases_up_to_time(days / 7, *history).fillna(
            0
        )
