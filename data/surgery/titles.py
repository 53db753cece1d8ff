"""The names of procedures that a list gives only as codes."""

from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.reading.table import Table
from careops.data.surgery.columns import usual

_CODE = r"[A-Za-z]{0,3}[ -]?\d[\w.-]*"


def procedure_titles(procedures: pd.Series, tables: Sequence[Table]) -> pd.Series:
    """Each code after the name that these tables most often give it: "Bunionectomy, 28297"."""
    titles = procedures.copy()
    for table in tables:
        names = pd.Series(titles.unique(), dtype=object)
        if (coded := titles.isin(names[names.str.fullmatch(_CODE)])).any() and table.has(
            "procedure"
        ):
            known = _names(table)
            names = (
                procedures[coded].map({code: known.get(label_key(code)) for code in names}).dropna()
            )
            titles[names.index] = names + ", " + procedures[names.index]
    return titles


def _names(table: Table) -> dict[str, str]:
    for header in usual("procedure").candidates(table.headers):
        if header != table.reading.columns["procedure"]:
            with suppress(InputError):  # free text, with too many values to be labels
                pairs = pd.DataFrame(
                    {"code": table.frame["procedure"], "name": table.labels(header)}
                )
                counts = pairs.dropna().astype(str).value_counts(ascending=True)
                return {label_key(code): name for code, name in counts.index}
    return {}
