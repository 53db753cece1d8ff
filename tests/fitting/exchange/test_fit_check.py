import pandas as pd
import pytest

from careops.fitting import ReturnModel
from tests.fitting.exchange import programs

STEADY = ReturnModel.of([1], [0.02], 0.1)


def test_the_check_passes_the_true_model_and_fails_a_wrong_one():
    visits = programs.simulate(programs.PACED, 1_000)[0].rename(columns={"day": "date"})
    assert "matches the gaps" in programs.PACED.check(visits).summary
    assert not STEADY.check(visits).fits_well


def test_the_curve_allows_for_absences_still_running_and_a_wide_miss_may_be_chance():
    # Gaps of 2, 4 and 6 days, and absences of 0, 3 and 9.
    visits = pd.DataFrame({"client": list("aabbcc"), "date": [0, 2, 4, 8, 5, 11]})
    check = ReturnModel.of([1], [0.1], 0.1).check(visits)
    away = check.curves.set_index("days")["records"]
    assert away[[1, 2, 4, 6]].tolist() == pytest.approx([1, 4 / 5, 8 / 15, 4 / 15])
    assert "too few gaps" in check.summary
