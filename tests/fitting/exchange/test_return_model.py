"""The return model as a researcher uses it: DataFrames in, DataFrames and displays out."""

import numpy as np
import pandas as pd
import pytest

from careops.data import InputError
from careops.evaluate import compare, time_split
from careops.fitting import Coxian, ReturnModel
from careops.workflows import fit_returns
from tests.fitting.exchange import programs


@pytest.fixture(scope="module")
def visits():
    log = programs.simulate(programs.TWO_PHASES, 500, end=1_500, joining=1_400)[0]
    return log.assign(date=pd.Timestamp("2021-01-01") + pd.to_timedelta(log.pop("day"), "D"))


@pytest.fixture(scope="module")
def model(visits):
    return ReturnModel.fit(visits, phases=2, classes=1)


def test_the_manuals_script_gives_what_the_command_does(visits, model, tmp_path):
    gaps = model.classes[0].sample(300)
    assert np.isfinite(Coxian.fit(gaps, phases=2, observed=gaps < 200).log_density(gaps)).all()
    assert model == fit_returns(visits, phases=2, classes=1).model
    assert model.classes[0].rates == pytest.approx([0.08, 0.008], rel=0.15)
    model.save(tmp_path / "model.json")
    assert ReturnModel.load(tmp_path / "model.json") == model


def test_results_join_to_the_users_own_client_numbers(visits, model):
    shuffled = visits.sample(frac=1, random_state=0)
    assert sorted(model.forecast(shuffled, days=91)["client"]) == list(range(500))
    overdue = model.overdue(shuffled)
    last = visits.groupby("client")["date"].max()
    assert len(overdue) > 10
    assert overdue["last_visit"].tolist() == last[overdue["client"]].tolist()


def test_models_are_compared_on_the_later_visits_of_known_clients(visits, model):
    earlier, later = time_split(visits, test=0.1)
    models = {"fitted": model, "typed": ReturnModel.of([1], [0.1], 0)}
    comparison = compare(models, on=later, history=earlier)
    days = (later["date"].max() - earlier["date"].max()).days
    expected = model.forecast(earlier, days=days).set_index("client")["expected_visits"]
    actual = later["client"].value_counts().reindex(expected.index, fill_value=0)
    row = comparison.table.loc["fitted"]
    assert row["forecast_error"] == pytest.approx(np.sqrt(((expected - actual) ** 2).mean()))
    assert row["actual_visits"] == actual.sum()
    assert comparison.differences("fitted").loc["typed", "squared_error"].high < 0
    with pytest.raises(InputError, match="should begin after"):
        compare(models, on=visits, history=earlier)


def test_each_thing_shows_itself(visits, model):
    for shown, words in (
        (model, "leave for good"),
        (model.classes[0], "The mean is"),
        (ReturnModel.estimate(visits, phases=2, classes=1), "Half of the repeat visits"),
        (model.check(visits), "matches the gaps"),
        (model.outlook(visits, days=28), "28 days after 2025-02-09"),
        (model.absences(visits), "as of 2025-02-09"),
    ):
        assert words in shown.summary
        assert words in shown._repr_html_()
        assert shown.plot().to_dict()["datasets"]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda log: log.rename(columns={"date": "seen"}), "no column 'date'"),
        (lambda log: log.assign(date=log["date"].mask(log.index == 7)), "positions 7"),
        (lambda log: log.assign(date=log["date"].astype(str).mask(log.index == 3, "soon")), "s 3"),
        (lambda log: "visits.csv", "should be a DataFrame"),
    ],
)
def test_a_bad_table_is_refused_by_column_and_position(visits, spoil, cause):
    with pytest.raises(InputError, match=cause):
        ReturnModel.fit(spoil(visits))


def test_a_stray_date_is_a_python_warning(visits, model):
    typo = pd.concat([visits, pd.DataFrame({"client": [3], "date": [pd.Timestamp("2026-01-05")]})])
    with pytest.warns(UserWarning, match="long after the rest"):
        pd.testing.assert_frame_equal(model.overdue(typo), model.overdue(visits))
