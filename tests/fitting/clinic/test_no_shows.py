import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit

from careops.fitting.clinic.no_show_risk import fit_risk, odds_ratios, score_later
from careops.fitting.clinic.no_shows import fit_no_show_model, group_rates


def test_pulled_rates_are_nearer_the_truth_and_their_intervals_cover_it():
    random = np.random.default_rng(0)
    truth = random.beta(6, 24, 600)
    group = np.repeat(np.arange(600), random.integers(2, 40, 600))
    rates = group_rates(pd.Series(random.random(group.size) < truth[group]), pd.Series(group))
    assert ((rates["rate"] - truth) ** 2).mean() < 0.5 * ((rates["raw_rate"] - truth) ** 2).mean()
    assert 0.92 < ((rates["low"] < truth) & (truth < rates["high"])).mean() < 0.98


@pytest.mark.parametrize("link", [0, 0.05])
def test_the_variance_of_a_days_no_shows_follows_the_beta_binomial_formula(link):
    random = np.random.default_rng(0)
    chance = (
        random.beta(0.2 * (1 / link - 1), 0.8 * (1 / link - 1), 20_000) if link else [0.2] * 20_000
    )
    day = np.repeat(np.arange(20_000), 21)
    attended = (random.random(day.size) > np.array(chance)[day]).astype(float)
    ratio = fit_no_show_model(pd.DataFrame({"day": day, "attended": attended})).dispersion.ratio
    assert ratio.mean == pytest.approx(1 + 20 * link, rel=0.03)
    assert (ratio.low < 1 < ratio.high) == (link == 0)


@pytest.mark.parametrize("attended", [0.0, 1.0])
def test_a_log_where_everyone_or_no_one_comes_still_fits(attended):
    frame = pd.DataFrame({"attended": attended, "day": [0, 0, 0, 1, 1, 1]})
    model = fit_no_show_model(frame, pd.Series(list("aaabbb")), "type")
    assert model.show("a") == model.show("unseen") == attended


@pytest.fixture(scope="module")
def patients():
    random = np.random.default_rng(2)
    frame = pd.DataFrame(
        {
            "age": random.uniform(18, 90, 20_000),
            "texted": random.choice(["no", "no", "yes"], 20_000),
        }
    )
    chance = expit(-0.02 * frame["age"] - 0.7 * (frame["texted"] == "yes"))
    return frame, (random.random(len(frame)) < chance).to_numpy(float), chance


def test_odds_ratios_and_clustered_intervals_match_statsmodels(patients):
    frame, missed, _ = patients
    clients = pd.Series(np.arange(len(frame)) // 4)
    ours = odds_ratios(fit_risk(frame, missed)[0], frame, missed, clients)
    design = sm.add_constant(np.column_stack([frame["age"], frame["texted"] == "yes"]))
    theirs = sm.Logit(missed, design).fit(disp=0, cov_type="cluster", cov_kwds={"groups": clients})
    found = np.log([[each.low, each.high] for each in ours.values()])
    assert found == pytest.approx(theirs.conf_int()[1:], rel=1e-3)
    assert ours["texted=yes"].low < np.exp(-0.7) < ours["texted=yes"].high


def test_later_rows_are_scored_as_well_as_the_true_chances_allow(patients):
    frame, missed, chance = patients
    days = pd.Series(np.arange(len(frame)) // 100)
    later = (days >= 0.75 * days.nunique()).to_numpy()
    holdout = score_later(frame, missed, days)
    assert later[15_000:].all()
    assert holdout.rows == 5000
    assert holdout.brier == pytest.approx(((missed - chance)[later] ** 2).mean(), rel=0.005)


def test_an_answer_that_predicts_perfectly_gives_finite_odds():
    frame, missed = pd.DataFrame({"x": np.arange(40) % 2}), np.arange(40.0) % 2
    risk, _ = fit_risk(frame, missed)
    assert risk.predict(frame) == pytest.approx(missed, abs=0.02)
    assert 1 < odds_ratios(risk, frame, missed, None)["x"].low < np.inf
