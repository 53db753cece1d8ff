import numpy as np
import pandas as pd
import pytest

from careops.fitting.exchange.return_model import ReturnModel
from careops.report.export import export
from careops.workflows.examples import exchange_visits as example
from careops.workflows.exchange.forecast import forecast
from careops.workflows.exchange.outreach import outreach
from careops.workflows.exchange.returns import fit_returns
from careops.workflows.exchange.returns_evaluation import evaluate_returns
from tests.fitting.exchange import programs

PAPER = ("--phases", 2, "--classes", 1)
MODEL = programs.with_effects(programs.TWO_PHASES, [(0.8, 0, 0, -0.6)])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("program")
    visits, survey = programs.tables(MODEL, 400)
    dates = pd.Timestamp("2023-01-01") + pd.to_timedelta(visits.pop("day"), "D")
    visits.assign(date=dates).to_csv(folder / "visits.csv", index=False)
    survey = survey.assign(housing=np.resize(["own", "shelter", "street", None], 400), same=1)
    survey.assign(twin=2 * survey["x0"])[20:].to_csv(folder / "clients.csv", index=False)
    fit = fit_returns(folder / "visits.csv", clients=folder / "clients.csv", phases=2, classes=1)
    fit.model.save(folder / "model.json")
    return folder


@pytest.fixture
def run(careops, folder, monkeypatch):
    monkeypatch.chdir(folder)
    return lambda line, *more: careops(*line.split(), *more)


def log(days):
    return pd.DataFrame(
        [(f"P{c}", d) for c, own in enumerate(days) for d in own], columns=["client", "day"]
    )


def test_a_fit_has_the_promised_keys_and_names_the_covariates_it_drops(run):
    done = run("fit returns visits.csv --clients clients.csv --json", *PAPER)
    assert done.json.keys() >= {
        "clients",
        "gaps",
        "log_likelihood",
        "converged",
        "phases",
        "classes",
    }
    assert done.json["classes"][0].keys() == {"share", "start", "rates", "exit"}
    assert (done.json["clients"], done.json["converged"], done.json["fits_well"]) == (
        400,
        True,
        True,
    )
    for note in ("'same' was left out", "'twin' was left out", "20 of 400 clients are missing"):
        assert note in done.err


def test_effects_are_in_the_users_units_and_in_days():
    visits, survey = programs.tables(MODEL, 3_000, seed=1)
    survey["x0"] = 50 + 10 * survey["x0"]
    fit = fit_returns(visits, clients=survey, phases=2, classes=1, penalty=0)
    estimate, error = fit.coefficients["estimate"], fit.coefficients["error"]
    assert (np.abs(estimate - [0.08, 0, 0, -0.06]) < 3 * error).all()
    assert error.max() < 0.02
    ends = MODEL.traits(np.array([[-0.05], [0.05]]), 0)
    true = np.diff([ends.mean_gap, ends.mean_gap * (1 / ends.exit - 1)])[:, 0]
    assert (np.abs(fit.effects["estimate"] - true) < 3 * fit.effects["error"]).all()


@pytest.mark.parametrize("link", ["log", "affine"])
def test_the_bootstrap_agrees_with_the_clustered_errors_and_reports_progress(link):
    visits, survey, seen = *programs.tables(MODEL, 400), []
    options = {"phases": 2, "classes": 1, "link": link, "penalty": 0, "bootstrap": 60, "jobs": 1}
    fit = fit_returns(visits, clients=survey, **options, progress=lambda *step: seen.append(step))
    for table in (fit.coefficients, fit.parameters):
        ratio = (table["bootstrap_high"] - table["bootstrap_low"]) / (table["high"] - table["low"])
        assert ratio.between(0.6, 1.4).all()
        assert table["estimate"].between(table["bootstrap_low"], table["bootstrap_high"]).all()
    assert fit.coefficients["positive"].iloc[-1] == 0
    assert ("Resampling clients", 60, 60) in seen


def test_later_rows_are_ignored_and_the_last_absence_runs_to_the_end():
    fit = fit_returns(log([[0, 10, 10, 99], [5]]), end=30, phases=1, no_exit=True, exact_times=True)
    assert "It is assumed that nobody leaves" in fit.summary
    assert fit.gaps == 1
    assert fit.model.classes[0].rates == pytest.approx([1 / (10 + 20 + 25)], rel=1e-3)


@pytest.mark.parametrize(
    ("days", "note"),
    [
        ([range(60)] * 20, "daily visitors"),
        ([[0, 9, 30], [3, 50], [7], [2, 4, 20, 41]], "few gaps"),
        ([[0, 5]], "few gaps"),
        ([range(0, 700, 7)] * 15, "whole weeks"),
    ],
    ids=["daily", "ten rows", "two rows", "weekly"],
)
def test_odd_logs_give_a_usable_model_and_say_what_is_odd(days, note):
    fit = fit_returns(log(days), calendar=note != "whole weeks")
    assert np.isfinite(fit.log_likelihood)
    assert note in " ".join(fit.notes)
    ahead = forecast(log(days), model=fit.model, days=14)
    assert 0 < ahead.known.mean <= 14 * len(days) + 1e-6
    assert len(outreach(log(days), model=fit.model).clients) == len(days)
    if note == "daily visitors":
        assert ahead.known.mean == pytest.approx(14 * 20, rel=0.01)


def test_nobody_returning_is_named(careops, tmp_path):
    log([[day] for day in range(30)]).to_csv(tmp_path / "once.csv", index=False)
    done = careops("fit", "returns", tmp_path / "once.csv", "-o", tmp_path / "model.json")
    assert (done.code, "nobody returns" in done.err) == (2, True)
    assert not (tmp_path / "model.json").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fit returns visits.csv --phases 0", "--phases"),
        ("fit returns visits.csv --classes 1e300", "--classes"),
        ("fit returns visits.csv --link affine --phases 3", "two phases"),
        ("fit returns visits.csv --link logit", "--link"),
        ("fit returns visits.csv --penalty nan", "--penalty"),
        ("fit returns visits.csv --bootstrap -1", "--bootstrap"),
        ("fit returns visits.csv --clients clients.csv --covariates housin", "housing"),
        ("evaluate returns visits.csv --days 3000", "--days"),
        ("forecast visits.csv --model model.json --days 0", "--days"),
        ("forecast visits.csv --model model.json --days 30", "--clients"),
        ("outreach visits.csv --model model.json --level 1", "--level"),
        ("outreach visits.csv --model clients.csv", "not a saved careops model"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(run, folder, line, cause):
    done = run(line, "-o", "out.csv")
    assert (done.code, cause in done.err) == (2, True), done.err
    assert not (folder / "out.csv").exists()


def test_a_forecast_takes_unseen_answers_and_writes_a_row_per_client(run, folder):
    survey = pd.read_csv(folder / "clients.csv").replace("street", "boat")
    survey.to_csv(folder / "new.csv", index=False)
    done = run("forecast visits.csv --model model.json --clients new.csv --days 60 --json -o f.csv")
    written = pd.read_csv(folder / "f.csv")
    assert (list(written), len(written)) == (["client", "expected_visits"], 400)
    assert written["expected_visits"].sum() == pytest.approx(done.json["expected_visits"])
    assert "has not seen" in done.err


def test_outreach_follows_the_two_phase_formulas():
    fast, slow, leaving = 0.052, 0.003, 0.0981
    model = ReturnModel.of([0.8194, 0.1806], [fast, slow], leaving)
    found = outreach(log([[0, 990], [0, 900], [0, 850], [0, 1]]), model=model, end=1_000)
    assert found.clients["status"].tolist() == [
        "not yet due",
        "overdue",
        "overdue",
        "probably gone",
    ]
    first = found.overdue.iloc[0]
    passive = 0.1806 * np.exp(-100 * slow)
    active = 0.8194 * np.exp(-100 * fast) + slow / (fast - slow) * (
        passive - 0.1806 * np.exp(-100 * fast)
    )
    odds = np.array([active, passive, leaving / (1 - leaving)])
    assert first[["active", "passive", "gone"]].tolist() == pytest.approx(odds / odds.sum())
    assert first["unusual_after"] == np.ceil(np.log(10) / fast)
    assert (first["client"], first["overdue_from"]) == ("P1", 945)
    assert "away for 100 days" in first["reason"]


def test_the_same_absence_is_unusual_only_for_the_frequent_visitor():
    visits = log([range(0, 401, 4), range(0, 401, 80)])
    found = outreach(visits, model=programs.PACED, end=425, most_gone=1)
    assert found.overdue["client"].tolist() == ["P0"]


def test_evaluation_ranks_the_true_family_first_and_no_report_names_a_client(folder):
    visits, survey = programs.tables(programs.TWO_CLASSES, 600)[0], folder / "clients.csv"
    tested = evaluate_returns(visits, phases=2, classes=2, days=250)
    scores = tested.scores.pivot(index="plan", columns="measure", values="mean")
    assert tested.recommended == scores["log_likelihood"].idxmax() == "careops"
    assert scores["forecast_total"]["careops"] == pytest.approx(tested.actual_visits, rel=0.15)
    assert len(scores) == 6
    fit = fit_returns(visits, clients=survey, covariates=["housing"], phases=2, classes=1)
    applied = {"model": fit.model, "clients": survey}
    for result in (tested, fit, forecast(visits, days=30, **applied), outreach(visits, **applied)):
        assert b"C000" not in export(result, ".html") + repr(result).encode()
    assert "C000" not in fit.model.to_json()


def test_a_simpler_model_is_recommended_when_it_wins():
    gaps = pd.DataFrame({"gap": np.random.default_rng(0).weibull(4, 600) * 30})
    tested = evaluate_returns(gaps, phases=2)
    assert (tested.recommended, tested.days) == ("weibull", None)
    assert "A simpler model did better" in tested.summary


def test_the_example_has_the_papers_size_and_follows_its_model():
    visits, survey = example.program()
    assert (visits["Client ID"].nunique(), len(visits)) == pytest.approx((5_900, 64_000), rel=0.04)
    model = example.true_model()
    ahead = forecast(visits, model=model, clients=survey, days=180, end="2025-01-01").total
    assert ahead.low < (visits["Visit Date"] > "2025-01-01").sum() < ahead.high


def test_daily_visitors_can_be_evaluated():
    result = evaluate_returns(log([range(40)] * 12), phases=1, classes=1)
    assert result.actual_visits == 12 * 10
    assert result.plans["forecast_total"][0].mean == pytest.approx(120, rel=0.01)


@pytest.mark.parametrize(("days", "too_short"), [(120, True), (1_500, False)])
def test_a_log_too_short_to_tell_old_clients_from_new_is_said_to_be(days, too_short):
    visits, _ = programs.simulate(programs.TWO_PHASES, 3_000, end=2_999, joining=3_000)
    fit = fit_returns(visits[visits["day"] >= 3_000 - days], phases=2, classes=1)
    assert (fit.model.new_clients.daily_mean > 1.3) == too_short  # one joins a day
    assert any("old clients coming back" in note for note in fit.notes) == too_short


def test_a_forecast_of_part_of_a_program_warns_that_new_clients_are_the_whole_programs():
    visits, _ = programs.simulate(programs.TWO_PHASES, 1_400, joining=700)
    model = fit_returns(visits, phases=2, classes=1).model
    assert not forecast(visits, model=model, days=7).notes
    half = forecast(visits[visits["client"] % 2 == 0], model=model, days=7)
    assert "new clients a week" in half.notes[0]


def test_with_a_calendar_visits_every_seventh_day_are_forecast_exactly():
    weekly = log([range(0, 700, 7)] * 15)
    ahead = forecast(weekly, model=fit_returns(weekly).model, days=28)
    assert ahead.known.mean == pytest.approx(60, rel=0.01)
