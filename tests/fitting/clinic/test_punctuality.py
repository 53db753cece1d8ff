import numpy as np
import pandas as pd
import pytest

from careops.data.clinic.clinic import Clinic
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.punctuality import lateness_quantile
from careops.fitting.clinic.records import VisitRecords
from careops.fitting.clinic.sampler import VisitSampler

CLINIC = Clinic(minutes=60, patients=4)
EVENLY = (np.arange(2000) + 0.5) / 2000


def log_of(lateness, scheduled=600.0):
    return pd.DataFrame(
        {"scheduled": scheduled, "arrived": (scheduled + np.array(lateness)) % 1440}
    ).assign(duration=9.0)


def with_punctuality(clinic, logs):
    model = ClinicModel(show=1).refit(VisitRecords.of(logs))
    return model.with_arrivals(clinic), VisitSampler(model, clinic).notes


@pytest.mark.parametrize("scheduled", [600.0, 5.0])
def test_skewed_arrivals_are_recovered_even_across_midnight(scheduled):
    lateness = 8 - np.random.default_rng(0).gamma(2, 7, 5000)
    clinic, _ = with_punctuality(CLINIC, [log_of(lateness, scheduled)])
    drawn, at = lateness_quantile(clinic.punctuality, EVENLY), [0.1, 0.5, 0.9]
    assert np.quantile(drawn, at) == pytest.approx(np.quantile(lateness, at), abs=0.3)
    assert drawn.mean() == pytest.approx(lateness.mean(), abs=0.2)


def test_typed_punctuality_is_normal_and_beats_the_log():
    typed = CLINIC.replace(punctuality={"mean": -4, "sd": 6})
    assert with_punctuality(typed, [log_of([20] * 100)]) == (typed, ())
    drawn = lateness_quantile(typed.punctuality, EVENLY)
    assert (drawn.mean(), drawn.std()) == pytest.approx((-4, 6), abs=0.01)


def test_wild_arrival_times_are_counted_and_not_used():
    clinic, notes = with_punctuality(CLINIC, [log_of([-3] * 40 + [600] * 9 + [np.nan])])
    assert set(clinic.punctuality.quantiles) == {-3}
    assert "9 of 49" in notes[0]


def test_too_few_arrivals_leave_the_day_plain():
    clinic, notes = with_punctuality(CLINIC, [log_of([5] * 29), pd.DataFrame({"duration": [9.0]})])
    assert clinic == CLINIC
    assert "fewer than 30" in notes[0]
