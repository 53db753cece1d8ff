import numpy as np
import pandas as pd
import pytest

from careops.fitting.exchange import posterior
from careops.fitting.exchange.new_clients import NewClients
from careops.fitting.exchange.return_model import ReturnModel
from careops.fitting.exchange.sampling import draw_visits
from tests.fitting.exchange import programs

RICH = programs.with_effects(programs.TRYING, [(0.3, 0.3, -0.2, 0.5)])


def outlook(model, visits, days, end, matrix=None):
    survey = None if matrix is None else pd.DataFrame(matrix).add_prefix("x").rename_axis("client")
    return model.outlook(visits.rename(columns={"day": "date"}), days=days, end=end, clients=survey)


def test_one_phase_without_leaving_is_binomial():
    visits = pd.DataFrame({"client": range(400), "day": 0})
    found, daily = outlook(ReturnModel.of([1], [0.1], 0), visits, 30, 50), 1 - np.exp(-0.1)
    total = found.known
    assert total.mean == pytest.approx(400 * 30 * daily)
    assert total.high - total.low == pytest.approx(
        3.92 * np.sqrt(total.mean * (1 - daily)), abs=1.5
    )
    assert found.clients["chance_of_visit"][0] == pytest.approx(1 - np.exp(-3))
    weeks = [week.mean for week in found.weeks["known"]]
    assert weeks == pytest.approx(400 * daily * np.array([7, 7, 7, 7, 2]))


@pytest.mark.parametrize("model", [programs.TWO_CLASSES, RICH], ids=["classes", "pace"])
def test_forecasts_match_what_simulated_clients_go_on_to_do(model):
    visits, matrix = programs.simulate(model, 5_000, end=400, joining=300)
    found = outlook(model, visits, 100, 300, matrix)
    clients = found.clients
    actual = np.bincount(visits["client"], visits["day"] > 300)[clients["client"]]
    total = found.known
    assert total.low < actual.sum() < total.high
    assert (total.high - total.low) / 3.92 == pytest.approx(
        np.linalg.norm(actual - clients["expected_visits"]), rel=0.12
    )
    assert clients["chance_of_visit"].mean() == pytest.approx((actual > 0).mean(), abs=0.015)
    assert ((clients["low"] <= actual) & (actual <= clients["high"])).mean() > 0.95
    assert sum(week.mean for week in found.weeks["known"]) == pytest.approx(total.mean)


def test_new_clients_visits_match_simulation():
    model, random = (
        programs.TRYING.replace(new_clients=NewClients(mean=3, size=2)),
        np.random.default_rng(0),
    )
    runs, days = 600, 31
    run, first = np.divmod(
        np.repeat(range(runs * days), model.new_clients.draw(runs * days, random)), days
    )
    visits = draw_visits(
        model.draw_traits(np.zeros((len(run), 0)), random), first, days - 1, random
    )
    found = outlook(model, programs.simulate(model, 5)[0], days, 700)
    for estimate, (low, high) in (
        (found.new, (0, 30)),
        (found.weeks["new"][2], (14, 20)),
        (found.weeks["new"][4], (28, 30)),
    ):
        counts = np.bincount(run[visits["client"]], visits["day"].between(low, high))
        assert estimate.mean == pytest.approx(counts.mean(), rel=0.04)
        assert (estimate.high - estimate.low) / 3.92 == pytest.approx(counts.std(), rel=0.12)


def test_batches_do_not_change_a_forecast(monkeypatch):
    visits, matrix = programs.simulate(RICH, 30)
    whole = outlook(RICH, visits, 20, 700, matrix).clients
    monkeypatch.setattr(posterior, "_ENTRIES", 20_000)
    pd.testing.assert_frame_equal(outlook(RICH, visits, 20, 700, matrix).clients, whole)


def test_drawn_states_follow_the_posterior():
    known = posterior.client_posterior(programs.PACED, programs.histories(programs.PACED, 4_000))
    phase = known.draw(np.random.default_rng(0))[1]
    chances = [known.gone.mean(), known.active.mean(), known.passive.mean()]
    assert np.bincount(phase - posterior.GONE) / len(phase) == pytest.approx(chances, abs=0.015)
