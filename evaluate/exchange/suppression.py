"""Hide the small counts of a report, with every figure from which subtraction would give one.

A table's rows add up to totals that are shown. So each column hides no cell, or all, or at least
two whose sum is not small. A part is also hidden when the rest of its whole is small, as when all
but three of a site's people are new.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats

NOT_KNOWN = "(not known)"


def hidden_totals(totals: pd.Series, wholes: Mapping[str, str], small: int) -> pd.Series:
    """`wholes` has, for each measure that is a part of another, the name of that other."""
    frame = totals.to_frame().T
    return pd.Series(_exposed(frame, wholes, small)[0] | _few(frame, small)[0], totals.index)


def hidden_cells(
    table: pd.DataFrame, totals: pd.Series, wholes: Mapping[str, str], small: int
) -> pd.DataFrame:
    """Which cells to hide, where `totals` says which measures have their total hidden.

    The row "(not known)" may recur in other tables, so it is never relied on as cover.
    """
    cover, order = table.index != NOT_KNOWN, np.argsort(table["visits"].to_numpy(), kind="stable")
    sizes = table[["visits", "clients"]].to_numpy(float)
    rows = _covered(_few(table, small), sizes, cover, order, small)
    hidden = _exposed(table, wholes, small) | rows[:, None] | totals[table.columns].to_numpy()
    for at, name in enumerate(table):
        counts = [table[name], *([table[wholes[name]] - table[name]] if name in wholes else [])]
        values = np.column_stack(counts).astype(float)
        hidden[:, at] = _covered(
            hidden[:, at], values, cover, np.argsort(values[:, 0], kind="stable"), small
        )
    return pd.DataFrame(hidden, table.index, table.columns)


def _is_small(counts: Floats, small: int) -> Bools:
    return (counts > 0) & (counts <= small)


def _few(table: pd.DataFrame, small: int) -> Bools:
    """The rows that are about so few people that even their supplies say something of them."""
    return np.asarray(_is_small(table[["visits", "clients"]].to_numpy(float), small).any(axis=1))


def _exposed(table: pd.DataFrame, wholes: Mapping[str, str], small: int) -> Bools:
    rest = [table[wholes[name]] - table[name] if name in wholes else table[name] for name in table]
    return _is_small(table.to_numpy(float), small) | _is_small(np.column_stack(rest), small)


def _covered(hidden: Bools, values: Floats, cover: Bools, order: np.ndarray, small: int) -> Bools:
    """With the next smallest hidden too, until the hidden cells' sum gives none of them away."""
    hidden, real = hidden.copy(), cover & (values[:, 0] > 0)

    def is_safe() -> bool:
        sums = values[hidden & cover].sum(axis=0)
        enough = (hidden & real).sum() >= 2
        return not hidden.any() or bool(enough and not _is_small(sums, small).any())

    for row in order[real[order]]:
        if is_safe():
            return hidden
        hidden[row] = True
    return hidden if is_safe() else np.ones_like(hidden)
