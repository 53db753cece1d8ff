import numpy as np
import pandas as pd
import pytest

from careops.data.estimate import Estimate
from careops.report.clinic.trade_off import curve_chart


def test_only_a_name_that_would_overprint_another_is_lifted():
    figures = {"wait_per_patient": [2, 7, 7.5, 7.5, 16], "overtime": [20, 4, 4.3, 10, 4]}
    points = pd.DataFrame(figures).assign(late=0.5).map(lambda mean: Estimate(mean, mean, mean))
    points = points.assign(name=list("Abcde"), weight=[1, *[np.nan] * 4])
    names = curve_chart(points, "A").layer[-1].data
    assert names["label_at"].tolist() == pytest.approx([5.2, 4.3, 10, 4])
