import numpy as np
import pandas as pd
import pytest
from scipy import stats

from careops.data import Clinic, InputError, Upload
from careops.fitting import Coxian
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.sampler import VisitSampler
from tests.clinic_logs import TYPED, make_clinic, make_log

CHAIN = 0.6 ** abs(np.subtract.outer(np.arange(4), np.arange(4)))
COXIAN = Coxian.from_series([0.2, 0.1], [0.5])


def drawn(model, clinic=None, days=20_000):
    clinic = clinic or Clinic(minutes=60, patients=4)
    return VisitSampler(model, clinic).draw(clinic.patient_types, days, 0)


@pytest.mark.parametrize(
    ("given", "cdf"),
    [(each, each.cdf) for each in (stats.gamma(4, scale=5), stats.lognorm(1, scale=9), COXIAN)],
    ids=["gamma", "lognormal", "coxian"],
)
def test_visits_follow_the_distribution_given_out_to_its_tail(given, cdf):
    minutes = drawn(ClinicModel(durations=given)).durations.ravel()
    assert stats.kstest(minutes, cdf).statistic < 0.006
    assert (cdf(minutes) > 0.999).sum() == pytest.approx(80, abs=25)


def test_observed_values_are_drawn_as_they_are():
    minutes = drawn(ClinicModel(durations=pd.Series([10, 10, 10, 30]))).durations
    assert set(minutes.ravel()) == {10, 30}
    assert minutes.mean() == pytest.approx(15, abs=0.1)


def test_a_normal_is_cut_at_zero_and_its_mean_allows_for_that():
    model = ClinicModel(durations=stats.norm(10, 5))
    expected = 10 * stats.norm.cdf(2) + 5 * stats.norm.pdf(2)
    assert model.durations["patient"].mean == pytest.approx(expected, rel=1e-4)
    assert drawn(model).durations.min() == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"durations": {"new": "long"}}, "durations.new.*SciPy distribution"),
        ({"durations": stats.gamma}, "SciPy distribution"),
        ({"durations": []}, "SciPy distribution"),
        ({"durations": [5, np.nan]}, "finite mean"),
        ({"durations": stats.pareto(1.5)}, "finite mean"),
        ({"durations": [5, 9, -1]}, "above zero"),
        ({"durations": stats.norm(5, 5)}, "above zero"),
        ({"show": {"new": 80}}, "show.new"),
        ({"pace": {"A": 0}}, "pace.A"),
        ({"correlation": 2}, "from -1 to 1"),
        ({"correlation": [[1, 0.5]]}, "not square"),
        ({"correlation": [[1, 0.5], [0.2, 1]]}, "symmetric"),
        ({"correlation": 1.9 * np.eye(3) - 0.9}, "not positive semidefinite"),
    ],
)
def test_a_bad_figure_is_refused_when_the_model_is_made(keys, message):
    with pytest.raises(InputError, match=message):
        ClinicModel(**keys)


@pytest.mark.parametrize("source", ["typed", "given", "fitted"])
def test_drawn_durations_have_the_matrix_of_correlations(source):
    clinic = make_clinic(patients=["return", "new", "new", "return"])
    if source == "typed":
        text = clinic.replace(types=TYPED, correlation=CHAIN).to_toml()
        model, clinic = ClinicModel(), Clinic.load(Upload("clinic.toml", text.encode()))
    elif source == "given":
        model = ClinicModel(durations=stats.gamma(6, scale=2), correlation=pd.DataFrame(CHAIN))
    else:
        model = ClinicModel.fit(make_log(2000), correlation=CHAIN)
    assert np.corrcoef(drawn(model, clinic).durations.T) == pytest.approx(CHAIN, abs=0.03)


@pytest.mark.parametrize("patients", [5, {"new": 2, "return": 2}])
def test_a_matrix_must_have_a_row_for_each_patient_in_order(patients):
    with pytest.raises(InputError, match="matrix for 4 patients"):
        Clinic(minutes=60, patients=patients, correlation=CHAIN)
    with pytest.raises(InputError, match="matrix for 4 patients"):
        drawn(ClinicModel(durations=9, correlation=CHAIN), Clinic(minutes=60, patients=patients))


def test_given_figures_beat_typed_ones_which_beat_fitted_ones():
    model = ClinicModel.fit(make_log(), durations={"new": 33})
    sampler = VisitSampler(model, make_clinic(types=TYPED))
    assert [sampler.of(name).mean for name in TYPED] == [33, 10]


def test_a_fit_reads_a_column_of_no_shows():
    log = make_log(show=0.7)
    log = log.assign(no_show=log.pop("attended") == "no")
    days = drawn(ClinicModel.fit(log), make_clinic())
    assert days.shows.mean() == pytest.approx(1 - log["no_show"].mean(), abs=0.01)


@pytest.mark.parametrize(
    ("log", "message"),
    [("log.csv", "DataFrame"), ([], "DataFrame"), (make_log()[["date", "type"]], "no column")],
)
def test_a_fit_refuses_what_is_not_a_log(log, message):
    with pytest.raises(InputError, match=message):
        ClinicModel.fit(log)


def test_a_saved_model_of_distributions_draws_the_same_days(tmp_path):
    model = ClinicModel(durations=COXIAN, show=0.8, correlation=CHAIN, pace={"A": 1.2})
    model.save(tmp_path / "model.json")
    loaded = ClinicModel.load(tmp_path / "model.json")
    assert loaded == model
    assert (drawn(loaded, days=50).work == drawn(model, days=50).work).all()


def test_a_saved_fit_keeps_its_figures_and_paces_and_no_rows(tmp_path):
    log = make_log(400, day_spread=0.2).assign(client=[f"SECRET{row}" for row in range(3200)])
    log["provider"] = np.resize(["A"] * 4 + ["B"] * 4, 3200)
    log["duration"] *= np.where(log["provider"] == "A", 1.5, 1)
    (model := ClinicModel.fit(log)).save(tmp_path / "model.json")
    loaded, clinic = ClinicModel.load(tmp_path / "model.json"), make_clinic(providers="A")
    ours, theirs = (drawn(each, clinic).work.sum(axis=1) for each in (model, loaded))
    assert (theirs.mean(), theirs.std()) == pytest.approx((ours.mean(), ours.std()), rel=0.04)
    assert loaded.records.empty
    assert "SECRET" not in loaded.to_json() + model._repr_html_() + repr(model)
