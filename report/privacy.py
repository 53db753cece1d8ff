"""Hide the counts that are small enough to point at a person, and what would give them away."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from careops.data import limits

SMALL_COUNT = limits.SMALL_COUNT
HIDDEN = "hidden"
UNNAMED = " Groups of only a row or two, or of one person, are not listed."


def is_small(count: float, small_count: int = SMALL_COUNT) -> bool:
    return 0 < count <= small_count


def small_rows(counts: pd.DataFrame, small_count: int = SMALL_COUNT) -> pd.Series:
    """Which groups to hide, given a column for each count that can be worked out about them.

    Totals are shown elsewhere, so subtraction would give away one hidden group, or several that
    sum to a small count. The next smallest groups are hidden until it no longer does.
    """
    values = counts.to_numpy(dtype=float)
    hidden = ((values > 0) & (values <= small_count)).any(axis=1)
    for row in np.argsort(values.sum(axis=1), kind="stable"):
        exposed = any(is_small(total, small_count) for total in values[hidden].sum(axis=0))
        if hidden.sum() != 1 and not exposed:
            break
        hidden[row] |= values[row].any()
    return pd.Series(hidden, index=counts.index)


def hide_small_counts(
    frame: pd.DataFrame, counts: pd.DataFrame, labels: Sequence[str], small_count: int = SMALL_COUNT
) -> pd.DataFrame:
    """`frame` with every figure of the small groups hidden. The `labels` columns stay.

    A chart draws `frame[~small_rows(counts)]` instead.
    """
    shown = frame.astype(object)
    figures = [header for header in frame if header not in labels]
    shown.loc[small_rows(counts, small_count).to_numpy(), figures] = HIDDEN
    return shown


def unnamed(groups: pd.DataFrame, named: Collection[str], small_count: int) -> pd.Series:
    """The groups whose label may be about one person: those that a saved model does not name."""
    return ~groups["group"].isin(list(named)) & (small_count > 0)


def hidden_note(counts: pd.DataFrame, small_count: int = SMALL_COUNT) -> str:
    """A caption for a table with hidden groups; empty if it has none."""
    if not small_rows(counts, small_count).any():
        return ""
    return f"Counts from 1 to {small_count} are hidden, with figures that would give one away."


def without_quiet_periods(
    periods: pd.DataFrame, called: str, small_count: int
) -> tuple[pd.DataFrame, str]:
    """The rows whose `visits` are no small count, and a caption if any were."""
    small = periods["visits"].between(1, small_count)
    note = f"{called} with 1 to {small_count} visits are not shown." if small.any() else ""
    return periods[~small], note
