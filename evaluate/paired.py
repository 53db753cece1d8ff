"""Compare plans over the repeats of a study.

Within a repeat every plan meets the same days, so the difference between two plans is far steadier
than either one's score. Intervals are Student's, over the repeats.
"""

import numpy as np
import pandas as pd

from careops.data.estimate import Estimate


def paired_over_repeats(scores: pd.DataFrame, grid: list[str], baseline: str) -> pd.DataFrame:
    """For each point, test, measure and plan: its `score`, and its `difference` from `baseline`."""
    place = [*grid, "test", "measure"]
    base = scores.loc[scores["plan"] == baseline, [*place, "repeat", "mean"]]
    both = scores.merge(base, "left", [*place, "repeat"], suffixes=("", "_base"))
    both["difference"] = both["mean"] - both["mean_base"]
    groups = both.groupby([*place, "plan"], sort=False, dropna=False)
    return groups.agg(
        repeats=("mean", "count"), score=("mean", _estimate), difference=("difference", _estimate)
    ).reset_index()


def _estimate(values: pd.Series) -> Estimate:
    known = values[np.isfinite(values)]
    return Estimate.of(known) if len(known) else Estimate(np.nan, np.nan, np.nan)
