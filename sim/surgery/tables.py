"""A plan as tables: one of cases and one of blocks."""

import numpy as np
import pandas as pd

from careops.data.clock import clock_text
from careops.data.surgery.worklist import UNPLACED, Placement
from careops.sim.surgery.durations import CaseDurations

_IN_ORDER = ["day_code", "suite", "start"]  # no two blocks have the same three


def case_table(durations: CaseDurations, plan: Placement) -> pd.DataFrame:
    """The placed cases, block by block in running order.

    `start` is when to have the patient ready. `begins` and `ends` are minutes after midnight, if
    every case takes its mean.
    """
    worklist, placed = durations.worklist, np.flatnonzero(plan.blocks != UNPLACED)
    where = plan.blocks[placed]
    blocks = worklist.blocks.iloc[where].set_axis(placed)
    cases = worklist.cases.loc[placed]
    table = cases[["case"]].join(blocks[["block", "day", "room"]])
    table = table.assign(
        order=plan.order[placed],
        start=["" if np.isnan(start) else clock_text(start) for start in plan.starts[placed]],
        procedure=cases["procedure"],
        title=cases["title"],
        surgeon=cases["surgeon"],
        specialty=cases["specialty"],
        mean=durations.means[placed, where],
        sd=durations.sds[placed, where],
        turnover=durations.turnovers[placed],
        row=cases["row"],
    )
    table = table.iloc[np.lexsort((plan.order[placed], *(blocks[key] for key in _IN_ORDER[::-1])))]
    by_block = (table["mean"] + table["turnover"]).groupby(table["block"])
    ends = blocks.loc[table.index, "start"] + by_block.cumsum() - table["turnover"]
    table = table.assign(order=by_block.cumcount() + 1, begins=ends - table["mean"], ends=ends)
    return table.reset_index(drop=True)


def block_table(durations: CaseDurations, plan: Placement) -> pd.DataFrame:
    """The open blocks, by their numbers. `expected` is the sum of means and turnovers."""
    blocks = durations.worklist.blocks.loc[plan.opened].sort_values(_IN_ORDER)
    members = plan.blocks[:, None] == blocks.index.to_numpy()
    counts = members.sum(axis=0)
    work = (durations.means[:, blocks.index] * members).sum(axis=0)
    return blocks[["block", "day", "room", "start", "minutes"]].assign(
        cases=counts,
        expected=work + [durations.turnovers[plan.cases_in(at)[:-1]].sum() for at in blocks.index],
    )


def for_export(table: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that have nothing in them, and with minutes to one decimal."""
    texts = ("day", "room", "procedure", "surgeon", "specialty", "reason", "fixed")
    empty = [name for name in texts if name in table and not table[name].fillna("").any()]
    if "title" in table and table["title"].equals(table["procedure"]):
        empty.append("title")
    if "expected" in table and "start" in table:
        table = table.assign(likely_finish=(table["start"] + table["expected"]).map(clock_text))
    table = table.drop(columns=[*empty, "begins", "ends", "row"], errors="ignore")
    if "start" in table and table["start"].dtype.kind == "f":
        table["start"] = table["start"].map(clock_text, na_action="ignore")
    return table.round(dict.fromkeys(("mean", "sd", "expected", "needed"), 1))
