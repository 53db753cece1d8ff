import pandas as pd
import pytest

from careops.report.clinic.trade_off import _label_heights


def test_only_a_name_that_would_overprint_another_is_lifted():
    frame = pd.DataFrame({"Wait": [2, 7, 7.5, 7.5, 16], "Overtime": [20, 4, 4.3, 10, 4]})
    heights = _label_heights(frame, frame["Wait"] > 2)
    assert heights.sort_index().tolist() == pytest.approx([5.2, 4.3, 10, 4])
