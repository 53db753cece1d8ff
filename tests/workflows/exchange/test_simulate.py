from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from careops.data.covariates import Covariates, Term
from careops.data.errors import InputError
from careops.data.reading.options import ReadOptions
from careops.data.source import Upload
from careops.fitting.exchange import published
from careops.fitting.exchange.new_clients import NewClients
from careops.fitting.exchange.return_model import ClientClass, ReturnModel
from careops.report.export import export, json_text
from careops.workflows.exchange.forecast import forecast
from careops.workflows.exchange.returns import fit_returns
from careops.workflows.exchange.simulate import simulate_exchange
from tests.exchange_programs import MODEL, RETURNS, SMALL, as_export, drawn_log, small, written

FITTED = MODEL.replace(new_clients=NewClients(mean=1.0, size=3))
BY_AGE = FITTED.replace(
    covariates=Covariates(parts=(Term(column="young", kind="number"),)), effects=[(0, 0, 0, 3)]
)
SURVEY = "client,young,shares\nK00001,1,yes\nK00002,0,no\n"


def test_the_featureless_client_gives_the_papers_figures():
    program = small(
        warm_up=published.WARM_UP,
        days=published.DAYS,
        runs=4,
        new_clients={"size": 3, "probability": published.NEW_CLIENT_PROBABILITY},
        returns={"start": published.START, "rates": published.RATES, "exit": published.EXIT},
    )
    result = simulate_exchange(program, jobs=1)
    assert result.visits_per_day.low < 20.6 < result.visits_per_day.high < 22
    assert result.mean_gap.low < 79.4 + 0.5 < result.mean_gap.high < 83


def test_fitting_a_simulated_log_returns_the_model(careops, tmp_path):
    model = MODEL.replace(new_clients=NewClients(mean=4.0, size=3))
    model.save(tmp_path / "model.json")
    text = 'model = "model.json"\nwarm_up = 300\ndays = 900\nruns = 1\nfirst_day = 2023-01-01\n'
    log = tmp_path / "visits.csv"
    assert careops("simulate", "exchange", written(tmp_path, text), "-o", log).code == 0
    again = fit_returns(log, phases=2, classes=1, jobs=1).model
    for name, true in RETURNS.items():
        assert getattr(again.classes[0], name) == pytest.approx(true, rel=0.06)
    assert again.new_clients.mean == pytest.approx(4, rel=0.08)


def test_visits_from_todays_clients_agree_with_the_forecast():
    slow = ClientClass(share=0.5, start=(0.5, 0.5), rates=(0.05, 0.005), exit=0.05)
    model = ReturnModel(classes=(MODEL.classes[0].replace(share=0.5), slow))
    log = as_export(drawn_log(model))
    program = small(start="today", warm_up=None, returns=None, new_clients={"mean": 0}, runs=40)
    simulated = simulate_exchange(program, model=model, history=log, jobs=1)
    expected = forecast(log, model=model, days=140).to_dict()["expected_visits"] / 140
    assert simulated.visits_per_day.low < expected < simulated.visits_per_day.high < 1.04 * expected
    assert simulated.visits["date"].min() == log["date"].max() + pd.Timedelta(days=1)
    assert simulated.summary.endswith("The simulation agrees with your log.")


def from_today(log, **given):
    program = small(start="today", warm_up=None, new_clients={"mean": 0})
    return simulate_exchange(program, history=log, jobs=1, **given)


def test_a_mistyped_date_or_quantity_is_named_and_changes_nothing():
    log = as_export(drawn_log()).assign(quantity=20)
    slip = pd.DataFrame({"client": "K00001", "date": [pd.Timestamp("2025-11-30")], "quantity": 20})
    mistyped = pd.concat([log, slip], ignore_index=True)
    mistyped.loc[5, "quantity"] = 10_000
    result, right = from_today(mistyped), from_today(log)
    assert result.supplies_per_day == right.supplies_per_day
    assert f"140 days after {log['date'].max():%Y-%m-%d}" in result.summary
    assert [each.kind for each in result.warnings] == ["stray-date", "outlying-quantity"]


def test_the_warnings_of_the_fit_reach_the_simulation():
    log = as_export(drawn_log(clients=4))
    fit = fit_returns(log, phases=2, classes=1, jobs=1)
    result = simulate_exchange(small(returns=None), model=fit.model, history=log, jobs=1)
    assert "few-gaps" in [warning.kind for warning in fit.warnings]
    assert set(fit.warnings) <= set(result.warnings)


def test_a_filter_on_the_survey_removes_those_clients_from_the_log():
    log = as_export(drawn_log())
    last = log.loc[log["date"].idxmax(), "client"]
    survey = pd.DataFrame({"client": log["client"].unique(), "consent": "N"})
    survey.loc[(survey.index % 3 == 0) | (survey["client"] == last), "consent"] = "Y"
    result = from_today(log, clients=survey, read=ReadOptions(where={"consent": "Y"}))
    willing = log[log["client"].isin(survey.query("consent == 'Y'")["client"])]
    assert result.checks[-1].cells["observed"].sum() == len(willing)
    assert result.visits_per_day == from_today(willing).visits_per_day


@pytest.mark.parametrize(
    ("header", "form"), [("Email", "p{}@example.org"), ("Phone", "555-01{:03d}"), ("Key", "x{}")]
)
def test_visits_are_not_grouped_by_a_column_that_identifies_clients(header, form):
    log = as_export(drawn_log())
    names = log["client"].unique()
    shared = [form.format(number // 2) for number in range(len(names))]
    with pytest.raises(InputError, match="identif"):
        from_today(log, clients=pd.DataFrame({"client": names, header: shared}), by=header)


def test_an_answer_that_only_one_client_gave_is_not_named():
    log = as_export(drawn_log())
    names = log["client"].unique()
    survey = pd.DataFrame({"client": names, "group": ["Alone"] + ["Usual"] * (len(names) - 1)})
    labels = from_today(log, clients=survey, by="group").checks[-1].cells["label"]
    assert labels.tolist() == ["(other answers)", "Usual"]


def test_the_van_adds_nothing_at_zero_and_more_as_success_rises():
    result = simulate_exchange(small(runs=3), success=[0.6, 0, 0.2], after_days=20, jobs=1)
    for _, rows in result.van.figures.groupby("rule"):
        extra = [each.mean for each in rows["extra_visits_per_day"]]
        assert extra[0] == 0
        assert all(less < more for less, more in pairwise(extra))
    assert "If a message brings 20% of reachable clients to the van" in result.summary


def test_too_few_runs_for_the_vans_effect_are_noted():
    rough, sure = (simulate_exchange(small(runs=3), success=rate, jobs=1) for rate in (0.01, 0))
    assert "`runs=12` would about halve their interval" in rough.notes[-1]
    assert not any("runs=" in note for note in sure.notes)


def test_the_better_rule_is_named():
    van = {"success": 0.9, "can_return": 1}
    late = small(van=van | {"threshold": 1 - 1e-15, "after_days": 10}, runs=3)
    assert "This plain rule beats" in simulate_exchange(late, jobs=1).summary
    early = small(van=van | {"after_days": 300}, runs=3)
    assert "usual for them" in simulate_exchange(early, jobs=1).summary


def test_the_answer_does_not_depend_on_the_number_of_jobs():
    one, two = (simulate_exchange(small(), success=0.2, jobs=jobs) for jobs in (1, 2))
    assert json_text(one) == json_text(two) != json_text(simulate_exchange(small(), seed=1, jobs=1))


def test_new_clients_draw_their_covariates_and_risk_from_the_survey(careops, tmp_path):
    BY_AGE.save(tmp_path / "model.json")
    text = 'model = "model.json"\nclients = "clients.csv"\nat_risk = "shares"\nwarm_up = 600\n'
    program = written(tmp_path, text + "[van]\nsuccess = 0.5\n", clients=SURVEY)
    found = careops("simulate", "exchange", program, "--runs", 5, "--jobs", 1, "--json").json
    leaving = np.array([0.15, 1 / (1 + 0.85 / 0.15 * np.exp(-3))])
    assert found["visits_per_day"]["low"] < (1 / leaving).mean() < found["visits_per_day"]["high"]
    figures = found["van"]["figures"][0]
    assert 0 < figures["at_risk_visits"]["mean"] < 0.5 * figures["van_visits"]["mean"]


def test_covariates_may_be_columns_of_the_log():
    log = as_export(drawn_log(clients=200)).assign(young=0)
    result = simulate_exchange(small(returns=None), model=BY_AGE, history=log, jobs=1)
    assert all(check.fits for check in result.checks)


def test_given_inputs_take_the_place_of_the_files_own():
    program = Upload("p.toml", b'model = "absent.json"\nclients = "absent.csv"\nwarm_up = 50\n')
    given = {"model": Upload("m.json", BY_AGE.to_json().encode()), "runs": 1}
    result = simulate_exchange(program, clients=Upload("c.csv", SURVEY.encode()), **given)
    assert [reading.name for reading in result.readings] == ["c.csv"]


def test_closed_days_of_a_fit_do_not_count_twice():
    model = MODEL.replace(new_clients=NewClients(mean=7.0, open_share=5 / 7))
    program = small(returns=None, new_clients=None, closed=["Sat", "Sun"], warm_up=0)
    result = simulate_exchange(program, model=model, jobs=1)
    assert result.new_clients_per_day.mean == pytest.approx(5, rel=0.08)
    assert set(result.visits["date"] % 7) == {0, 1, 2, 3, 4}


def test_a_program_where_nobody_leaves_grows_and_says_so():
    returns = {"start": [1], "rates": [0.1], "exit": 0}
    result = simulate_exchange(small(returns=returns, runs=4, supplies_per_visit=10), jobs=1)
    assert "Nobody ever leaves" in result.notes[0]
    # By the middle day 270 clients have come, and each visits once in 10.5 days.
    assert result.visits_per_day.mean == pytest.approx(1 + 270 / 10.5, rel=0.08)
    assert result.supplies_per_day.mean == pytest.approx(10 * result.visits_per_day.mean)


def test_a_program_with_no_clients_is_sound(careops, tmp_path):
    program = written(tmp_path, SMALL.replace("0.75", "1") + "[van]\n")
    finished = careops("simulate", "exchange", program, "--jobs", 1, "-o", tmp_path / "a.xlsx")
    assert "Messages add no visits" in finished.out
    assert "No new clients come" in finished.err


def test_a_misfit_is_admitted_and_the_report_names_no_client_or_small_group():
    log = as_export(drawn_log(MODEL.of([1.0], [0.05], 0.15)))
    names = log["client"].unique()
    survey = pd.DataFrame({"client": names, "group": ["Rare"] * 3 + ["Usual"] * (len(names) - 3)})
    result = simulate_exchange(
        small(), history=log, clients=survey, by="group", success=[0.1, 0.2], jobs=1
    )
    assert "differs from your log in gaps between visits" in result.summary
    page = export(result, ".html").decode()
    assert page.count("Rare") == 1
    shown = page + json_text(result)
    assert not any(name in shown for name in names)


@pytest.mark.parametrize(
    ("program", "options", "message"),
    [
        ("days = 10", [], "does not say how clients return"),
        ("[returns]" + SMALL.split("[returns]")[1], [], "how many new clients come"),
        ('model = "absent.json"', [], "there is no such file"),
        ('model = "model.json"', [], "survey with --clients"),
        (SMALL.replace("warm_up = 200", 'start = "today"'), [], "needs the visit log"),
        ("closed = [2026-12-25]\n" + SMALL, [], "Add 'first_day'"),
        ('closed = "Sat"\n' + SMALL + '[van]\ndays = "Sat"', [], "when the program is closed"),
        (SMALL + '[van]\nstops = "Left"', [], "has no areas"),
        (SMALL.replace("size = 3", "size = 3e6"), [], "the limit"),
        (SMALL.replace("0.15", "0").replace("200", "100000"), [], "the limit"),
        (SMALL, ["--runs", 0], "--runs"),
        (SMALL, ["--days", -1], "--days"),
        (SMALL, ["--success", "0.1,nan"], "--success"),
        (SMALL, ["--after-days", 0], "--after-days"),
        (SMALL, ["--by", "age"], "--history"),
    ],
)
def test_bad_input_names_its_cause(careops, tmp_path, program, options, message):
    BY_AGE.save(tmp_path / "model.json")
    output = tmp_path / "visits.csv"
    finished = careops("simulate", "exchange", written(tmp_path, program), *options, "-o", output)
    assert (finished.code, output.exists()) == (2, False)
    assert message in finished.err
