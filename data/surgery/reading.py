"""All the tables about a list, read and put together."""

from dataclasses import dataclass

import numpy as np

from careops.data.checks import check_choice
from careops.data.errors import NoPlanError
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import Table, TableSource
from careops.data.surgery.blocks import read_blocks
from careops.data.surgery.cases import case_frame, last_days, read_cases, urgency
from careops.data.surgery.covariance import split_covariance
from careops.data.surgery.matrices import read_covariance, read_pairing_costs, read_room_times
from careops.data.surgery.rules import day_rules, matching_rules, read_surgeons
from careops.data.surgery.worklist import Worklist, cases_in_rows


@dataclass(frozen=True, eq=False, repr=False)
class ListFiles:
    """`most_urgent` says which end of the priorities that is, if they are numbers."""

    cases: TableSource
    blocks: TableSource
    surgeons: TableSource | None = None
    assignment_costs: TableSource | None = None
    covariance: TableSource | None = None
    room_times: TableSource | None = None
    most_urgent: str = "highest"


def read_worklist(
    files: ListFiles, options: ReadOptions
) -> tuple[Worklist, list[Table], list[str]]:
    """The list, the tables that it came from with the cases first, and notes."""
    check_choice("most_urgent", files.most_urgent, ("highest", "lowest"))
    case_table = read_cases(files.cases, options)
    block_table, blocks, calendar = read_blocks(files.blocks, options)
    cases, last = case_frame(case_table, blocks), last_days(case_table, calendar)
    cases["urgency"], notes = urgency(case_table, last, files.most_urgent)
    cases["due"] = last
    rules, rule_notes = matching_rules(case_table, block_table)
    rules |= day_rules(case_table, calendar)
    days, surgeons = blocks["day_code"].to_numpy(), cases["surgeon_code"].to_numpy()
    rules["by its due date"] = days <= last[:, None]
    if calendar is None and (surgeons >= 0).any():
        notes.append("The blocks have no days, so a surgeon's blocks all count as on one day.")

    tables = [case_table, block_table]
    limits = np.full((max(surgeons.max() + 1, 1), days.max() + 1), np.inf)
    costs, correlation = np.zeros((len(cases), len(blocks))), None
    means = sds = np.full(costs.shape, np.nan)
    if files.surgeons is not None:
        table, limits = read_surgeons(files.surgeons, cases, calendar, options)
        rules["on its surgeon's days"] = (limits[surgeons][:, days] > 0) | (surgeons < 0)[:, None]
        tables.append(table)
    if files.assignment_costs is not None:
        table, costs = read_pairing_costs(files.assignment_costs, cases, blocks, options)
        tables.append(table)
    if files.covariance is not None:
        table, covariance = read_covariance(files.covariance, cases, options)
        cases["sd"], correlation = split_covariance(covariance, cases["row"].to_numpy())
        tables.append(table)
    if files.room_times is not None:
        table, means, sds = read_room_times(files.room_times, cases, blocks, options)
        tables.append(table)
    worklist = Worklist(
        cases, blocks, rules, limits, costs, means, sds, correlation, case_table.name, case_table
    )
    return worklist, tables, notes + rule_notes


def check_pinned(worklist: Worklist) -> None:
    """Refuse a pin that one of its case's own rules forbids."""
    for case, block in worklist.cases["pinned"][worklist.cases["pinned"] >= 0].items():
        for rule, allows in worklist.rules.items():
            if not allows[case, block]:
                name = cases_in_rows([worklist.cases.at[case, "row"]])
                raise NoPlanError(
                    f"The pins cannot all be kept: {name} is pinned to "
                    f"{worklist.blocks.at[block, 'block']}, which is not a block {rule}. Unpin "
                    "it, or pin it to another block."
                )
