from dataclasses import replace

import numpy as np
import pytest

from careops.fitting.exchange.inference import ClusteredInference
from careops.fitting.exchange.maximise import climb
from careops.fitting.exchange.parameter_vector import ParameterVector
from careops.fitting.exchange.return_model import ClientClass, ReturnModel
from careops.fitting.exchange.search import SearchOptions, fit_histories
from tests.fitting.exchange import programs
from tests.fitting.exchange.programs import with_effects

LOG_TWO = with_effects(programs.TWO_PHASES, [(0.4, -0.3, 0.2, 0.5), (0, 0.2, 0, -0.3)])
LOG_THREE = with_effects(programs.THREE_PHASES, [(0.3, -0.3, 0.2, 0.2, -0.2, 0.4)])
AFFINE = with_effects(programs.TWO_PHASES, [(0.08, -0.02, 0.002, 0.5)], "affine")


def fit_like(model, histories, penalty=0.0):
    request = SearchOptions(
        model.phases, len(model.classes), False, link=model.link, penalty=penalty
    )
    return fit_histories(histories, request)[0]


def inference(fit, model):
    return ClusteredInference(fit, model.covariates, np.empty((0, 0)))


@pytest.mark.parametrize("model", [LOG_TWO, LOG_THREE, AFFINE], ids=["two", "three", "affine"])
def test_true_parameters_are_recovered(model):
    fit = fit_like(model, programs.histories(model, 4_000))
    found, truth = fit.point.model(model.covariates, False).classes[0], model.classes[0]
    assert fit.converged
    assert found.start == pytest.approx(truth.start, abs=0.02)
    assert (*found.rates, found.exit) == pytest.approx((*truth.rates, truth.exit), rel=0.1)
    table, true = inference(fit, model).coefficients(), np.ravel(model.effects)
    true = [-0.08, -0.018, 0.002, 0.5] if model.link == "affine" else true
    assert (np.abs(table["estimate"] - true) < 3 * table["error"]).all()
    assert (3 * table["error"] < np.abs(true))[np.abs(true) > 0].all()


def test_intervals_cover_the_truth_about_95_times_in_100():
    truth, covered = LOG_TWO.classes[0], []
    true = np.r_[truth.start, truth.rates, truth.exit, np.ravel(LOG_TWO.effects)]
    for seed in range(40):
        found = inference(fit_like(LOG_TWO, programs.histories(LOG_TWO, 500, seed)), LOG_TWO)
        tables = found.parameters(), found.coefficients()
        low, high = np.vstack([each[["low", "high"]] for each in tables]).T
        covered.append((low <= true) & (true <= high))
    assert 0.92 <= np.mean(covered) <= 0.98


def test_errors_widen_when_a_clients_gaps_are_alike():
    fit = fit_like(programs.TWO_PHASES, programs.histories(programs.PACED, 1_500))
    rate = inference(fit, programs.TWO_PHASES).parameters().set_index("parameter").loc["rate 1"]
    unclustered = np.sqrt(np.linalg.inv(fit.hessian)[1, 1])
    assert np.log(rate["high"] / rate["low"]) / (2 * 1.96) > 1.5 * unclustered


@pytest.mark.parametrize(
    ("model", "shape"),
    [
        (programs.TWO_PHASES, (2, 1, False)),
        (programs.THREE_PHASES, (3, 1, False)),
        (programs.TWO_CLASSES, (2, 2, False)),
        (programs.PACED, (2, 1, True)),
        (LOG_TWO, (2, 1, False)),
    ],
)
def test_the_search_finds_the_true_size(model, shape):
    fit = fit_histories(programs.histories(model, 1_500), SearchOptions())[0]
    found = fit.point.model(model.covariates, False)
    assert (found.phases, len(found.classes), bool(found.pace), fit.converged) == (*shape, True)
    assert found.shares == pytest.approx(model.shares, abs=0.04)


def test_the_search_finds_a_class_and_a_phase_that_pay_only_together():
    steady = ClientClass(share=0.6, start=(0.05, 0.95), rates=(0.1, 0.08), exit=0.15)
    erratic = ClientClass(share=0.4, start=(0.8, 0.2), rates=(0.15, 0.015), exit=0.15)
    histories = programs.histories(ReturnModel(classes=(steady, erratic)), 60, seed=13)
    fit, trials = fit_histories(histories, SearchOptions(pace=False))
    criteria = {(each.shape.phases, each.shape.classes): each.criterion for each in trials}
    assert criteria[1, 1] < min(criteria[2, 1], criteria[1, 2])
    assert (fit.point.shape.phases, fit.point.shape.classes) == (2, 2)


def test_the_pace_is_recovered():
    model = programs.PACED
    fit = fit_histories(programs.histories(model, 6_000), SearchOptions(2, 1, True))[0]
    found = fit.point.model(model.covariates, False).pace
    # Half the standard deviations over 30 programs of a quarter of the size.
    for name, error in {"spread": 0.008, "exit": 0.06, "loyalty": 0.03}.items():
        assert getattr(found, name) == pytest.approx(getattr(model.pace, name), abs=3 * error)


def test_leaving_after_the_first_visit_is_recovered_apart_from_loyalty():
    model = programs.TRYING
    fit = fit_histories(programs.histories(model, 3_000), SearchOptions(2, 1, True))[0]
    found = fit.point.model(model.covariates, False).pace
    assert found.first_visit == pytest.approx(2, abs=0.4)
    assert found.loyalty == pytest.approx(0.3, abs=0.15)


def test_a_heavy_ridge_shrinks_the_estimates_and_not_their_intervals():
    model = with_effects(programs.TWO_PHASES, [(0, 0.1, 0, 0), (0, 0, 0, 0)])
    histories = programs.histories(model, 1_000)
    free, held = (inference(fit_like(model, histories, each), model) for each in (0, 1e5))
    assert held.coefficients()["estimate"].abs().max() < 0.005
    for name in ("coefficients", "effects"):
        ours, true = getattr(held, name)(), getattr(free, name)()
        assert ours["error"].tolist() == pytest.approx(true["error"], rel=0.15)
        for end, widest in (("low", np.minimum), ("high", np.maximum)):
            apart = ours[end] - widest(true[end], ours["estimate"])
            assert (apart.abs() < 0.5 * true["error"]).all()
    table = held.coefficients()
    assert ((table["p"] < 0.05) == (table["low"] * table["high"] > 0)).all()


def test_the_ridge_is_heavier_for_covariates_that_are_noise():
    histories = programs.histories(with_effects(programs.TWO_PHASES, [(0.8, 0.8, 0.8, 0.8)]), 1_000)
    noise = replace(histories, matrix=np.random.default_rng(9).normal(size=(1_000, 8)))
    real, false = (fit_like(LOG_TWO, each, None).objective.penalty for each in (histories, noise))
    assert real <= 32 < 300 <= false


def test_the_affine_link_keeps_every_fitted_client_valid_when_its_bounds_bind():
    steep = with_effects(programs.TWO_PHASES, [(3, 2.5, 2, 0), (1, 0, 1, 0)])
    histories = programs.histories(steep, 600)
    fit = fit_like(AFFINE, histories)
    passive, step, slow = (fit.point.baselines + histories.matrix @ fit.point.effects).T[:3]
    assert fit.converged
    assert 0 < min(passive.min(), 1 - passive.max(), step.min(), slow.min()) < 1e-5


def test_a_climb_that_is_cut_short_has_not_converged():
    fit = fit_like(LOG_TWO, programs.histories(LOG_TWO, 300))
    assert not climb(fit.objective, fit.vector + 1, steps=2).converged


def test_a_saddle_of_two_equal_classes_has_not_converged():
    histories = programs.histories(programs.TWO_CLASSES, 300)
    one = fit_like(programs.TWO_PHASES, histories).point.model(programs.PACED.covariates, False)
    twins = ParameterVector.of_model(one.replace(classes=[one.classes[0].replace(share=0.5)] * 2))
    two = fit_like(programs.TWO_CLASSES, histories)
    assert two.converged
    assert not replace(two, vector=twins.vector).converged
