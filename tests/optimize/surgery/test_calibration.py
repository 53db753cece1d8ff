import numpy as np
import pytest

from benchmarks.surgery_risk import TRUTHS, achieved


@pytest.mark.parametrize("rows", [300, 3_000])
@pytest.mark.parametrize("truth", TRUTHS)
def test_calibrated_plans_overrun_about_as_promised_on_fresh_days(truth, rows):
    risks = [achieved(TRUTHS[truth], rows, seed)[1] for seed in range(4 if rows < 1_000 else 2)]
    assert 0.02 <= np.mean(risks) <= 0.065


def test_calibration_keeps_a_small_risk_that_the_bell_curve_misses():
    ours, normal = (
        np.mean(
            [achieved(TRUTHS["skewed"], 3_000, seed, method, risk=0.005)[1] for seed in range(2)]
        )
        for method in ("calibrated", "normal")
    )
    assert ours < 0.0065 < 0.008 < normal
