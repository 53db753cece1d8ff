"""The published results beside ours."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from careops.data.errors import listing
from careops.report.document import Block, Document, Grid, Heading, Text, describe
from careops.workflows.papers.claims import ARITHMETIC, ORDER, RECOMPUTED, UNEXPLAINED, Check
from careops.workflows.papers.reproduce import TABLES, Reproduction

_ABOUT = (
    "The papers' random draws are unknown, so each check has a fixed criterion for agreement. "
    "Where a check has several figures, all must meet it."
)


@describe.register
def _(result: Reproduction, small_count: int) -> Document:
    blocks: list[Block] = [Text(_ABOUT)]
    cited = None
    for name, checks in groupby(result.checks, lambda check: check.table):
        table = TABLES[name]
        if table.source != cited:
            blocks.append(Text(f"From {(cited := table.source)}."))
        blocks += [Heading(f"{table.title} ({name})"), Text(table.setup), *_verdicts(list(checks))]
    return Document("The published results, recomputed", _answer(result), blocks, _counts(result))


def _answer(result: Reproduction) -> str:
    checks = [each for each in result.checks if each.evidence == RECOMPUTED]
    if not checks:
        return "None of these checks recomputes a published value by solving or simulating."
    agreeing = sum(each.agrees for each in checks)
    return f"Of {len(checks)} published values that were recomputed, {agreeing} agree."


def _counts(result: Reproduction) -> str:
    """The weaker kinds of evidence are counted apart."""
    said = []
    weaker = {
        ORDER: "compare only an order or a side",
        ARITHMETIC: "are arithmetic on printed constants",
    }
    for evidence, words in weaker.items():
        if agrees := [each.agrees for each in result.checks if each.evidence == evidence]:
            said.append(f"Of {len(agrees)} checks that {words}, {sum(agrees)} agree.")
    if differing := [check for check in result.checks if not check.agrees]:
        tables = listing(dict.fromkeys(check.table for check in differing), most=len(TABLES))
        unexplained = sum(check.why == UNEXPLAINED for check in differing)
        cause = f"{unexplained} with no known cause" if unexplained else "and say why"
        said.append(f"We differ on {len(differing)}, in {tables}, {cause}.")
    return " ".join(said)


def _verdicts(checks: Sequence[Check]) -> Iterator[Block]:
    rows = [
        {
            "Check": check.name,
            "Published": _figures(check.published, check.decimals),
            "Ours": _figures(check.ours, check.decimals),
            "Agrees if": check.criterion,
            "Verdict": "agrees" if check.agrees else "DIFFERS",
        }
        for check in checks
    ]
    yield Grid(pd.DataFrame(rows), {"Published": "", "Ours": ""})
    for why in dict.fromkeys(check.why for check in checks if check.why):
        names = listing((f"'{check.name}'" for check in checks if check.why == why), len(checks))
        yield Text(f"We differ on {names}. {why}", warning=True)


def _figures(values: float | list[float], decimals: int) -> str:
    return ", ".join(f"{value:z.{decimals}f}" for value in np.atleast_1d(values))
