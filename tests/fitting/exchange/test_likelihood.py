from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.likelihood import ReturnLikelihood
from careops.fitting.exchange.parameter_vector import ParameterVector
from careops.fitting.exchange.return_model import PACE_LEVELS, ReturnModel, pace_levels
from tests.fitting.exchange import programs
from tests.fitting.exchange.programs import history_chance, with_effects

EFFECTS = [(0.3, -0.2, 0.1, 0.4), (-0.2, 0.1, 0.3, -0.1)]
MODELS = {
    "one phase": ReturnModel.of([1], [0.05], 0.2),
    "covariates": with_effects(programs.TWO_PHASES, EFFECTS),
    "affine": with_effects(programs.TWO_PHASES, [(0.05, 0.01, 0.002, 0.3)], "affine"),
    "three phases": programs.THREE_PHASES,
    "equal rates": ReturnModel.of([0.1, 0.2, 0.3, 0.4], [0.9, 0.1, 0.1, 0.1], 0.1),
    "classes": with_effects(programs.TWO_CLASSES, EFFECTS),
}
EVERYTHING = with_effects(programs.TWO_CLASSES.replace(pace=programs.TRYING.pace), EFFECTS)


def by_client(model, histories):
    point = ParameterVector.of_model(model)
    return ReturnLikelihood(histories, point.shape).by_client(point.vector)


def slopes(function, vector, step):
    moves = step * np.eye(len(vector))
    return np.array([function(vector + m) - function(vector - m) for m in moves]) / (2 * step)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_it_matches_the_formula(name, exact):
    model = MODELS[name]
    histories = replace(programs.histories(model, 8), exact=exact)
    traits, shares = model.kinds(histories.matrix)
    for client, ours in enumerate(by_client(model, histories)):
        spells = histories.length[histories.client == client]
        own = traits[client]
        kinds = zip(own.start, own.rates, own.exit, strict=True)
        chances = [history_chance(*kind, spells[:-1], spells[-1], exact) for kind in kinds]
        assert ours == pytest.approx(np.log(shares[client] @ chances), rel=1e-8, abs=1e-10)


def test_pace_and_loyalty_are_integrated_out():
    model, gaps, away = programs.PACED, [3.0, 20.0, 9.0], 60.0
    ended = np.array([True, True, True, False])
    histories = Histories(np.zeros(4, int), np.array([*gaps, away]), ended, np.zeros((1, 0)))
    total = 0
    for score, weight in zip(*pace_levels(PACE_LEVELS), strict=True):
        own = model.traits(np.zeros(0), 0, score)
        levels, chances = special.roots_jacobi(6, (1 - own.exit) / 0.3 - 1, own.exit / 0.3 - 1)
        given = history_chance(own.start, own.rates, (levels + 1) / 2, gaps, away)
        total += weight * chances @ given / chances.sum()
    assert by_client(model, histories)[0] == pytest.approx(np.log(total))


@pytest.mark.parametrize("gaps", [[], [3.0, 20.0]])
def test_the_first_decision_to_leave_has_a_chance_of_its_own(gaps):
    model, away = programs.TRYING, 60.0
    ended = np.arange(len(gaps) + 1) < len(gaps)
    histories = Histories(0 * ended, np.array([*gaps, away]), ended, np.zeros((1, 0)))
    total = 0
    for score, weight in zip(*pace_levels(PACE_LEVELS), strict=True):
        own = model.traits(np.zeros(0), 0, score)
        first = special.expit(special.logit(own.exit) + 2)
        levels, chances = special.roots_jacobi(6, (1 - own.exit) / 0.3, own.exit / 0.3 - 1)
        later = (levels + 1) / 2
        given = history_chance(own.start, own.rates, later if gaps else first, gaps, away)
        given *= (1 - first) / (1 - later) if gaps else np.ones(6)
        total += weight * chances @ given / chances.sum()
    assert by_client(model, histories)[0] == pytest.approx(np.log(total))


def test_a_gap_far_in_the_tail_does_not_underflow():
    model = ReturnModel.of([0, 0, 1], [3, 3, 3], 0)
    histories = Histories(
        np.arange(2), np.array([5e3, 1e-3]), np.ones(2, bool), np.zeros((2, 0)), True
    )
    assert by_client(model, histories) == pytest.approx(
        stats.gamma(3, scale=1 / 3).logpdf([5e3, 1e-3])
    )


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("model", [*MODELS.values(), EVERYTHING], ids=[*MODELS, "everything"])
def test_derivatives_match_finite_differences(model, exact):
    point = ParameterVector.of_model(model)
    likelihood = ReturnLikelihood(replace(programs.histories(model, 20), exact=exact), point.shape)
    vector, step = point.vector, 1e-7 if model.link == "affine" else 1e-5
    gradient = likelihood.value_and_gradient(vector)[1]
    assert gradient == pytest.approx(
        slopes(lambda at: likelihood.by_client(at).sum(), vector, step), rel=1e-5, abs=1e-5
    )
    hessian = slopes(lambda at: likelihood.value_and_gradient(at)[1], vector, step)
    curvature = likelihood.curvature(vector, np.full(len(vector), step / 1e-5))
    assert curvature == pytest.approx(-hessian, rel=1e-2, abs=1e-2)
    scores = slopes(likelihood.by_client, vector, step)
    assert likelihood.score_products(vector) == pytest.approx(scores @ scores.T, rel=1e-4, abs=1e-4)


def test_counting_equal_histories_once_changes_nothing():
    histories, point = (
        programs.histories(programs.TWO_CLASSES, 3_000),
        ParameterVector.of_model(programs.PACED),
    )
    distinct, counts = histories.distinct()
    assert distinct.clients < histories.clients
    value = ReturnLikelihood(distinct, point.shape, counts).value_and_gradient(point.vector)[0]
    assert value == pytest.approx(by_client(programs.PACED, histories).sum())


@pytest.mark.parametrize("exact", [False, True])
def test_pooling_the_spells_of_clients_who_are_alike_changes_nothing(exact):
    histories = replace(programs.histories(programs.PACED, 300), exact=exact)
    (pooled, counts), point = histories.pooled(), ParameterVector.of_model(programs.THREE_PHASES)
    assert pooled.clients < counts.sum() == len(histories.length)
    value = ReturnLikelihood(pooled, point.shape, counts).value_and_gradient(point.vector)[0]
    assert value == pytest.approx(by_client(programs.THREE_PHASES, histories).sum(), rel=1e-10)
