import pandas as pd

from careops.data import Estimate
from careops.report.document import Grid


def test_a_table_downloads_as_it_is_shown_with_figures_as_numbers():
    frame = pd.DataFrame({"Room": ["007"], "Gap": [-1234.567], "Wait": [Estimate(1.26, 1, 2)]})
    assert Grid(frame).sheet().iloc[0].tolist() == ["007", -1234.6, "1.3 (1.0 to 2.0)"]
