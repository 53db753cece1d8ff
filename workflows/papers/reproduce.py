"""Does careops give the published results? Each table is recomputed and judged claim by claim."""

from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import pandas as pd

from careops.data.checks import check_seed
from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.progress import Progress, silent
from careops.data.result import Result
from careops.evaluate.parallel import run_all
from careops.workflows.papers import clinic, exchange, surgery
from careops.workflows.papers.claims import Check, PublishedTable

TABLES = {table.name: table for table in (*clinic.TABLES, *surgery.TABLES, *exchange.TABLES)}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reproduction(Result):
    checks: tuple[Check, ...]

    def to_dict(self) -> dict[str, Any]:
        keys = ("published", "ours", "agrees", "table", "criterion", "why", "evidence")
        return {
            "checks": [
                {"name": f"{check.table}: {check.name}"}
                | {key: getattr(check, key) for key in keys}
                for check in self.checks
            ]
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """A row for each figure, so a check of several figures has several rows."""
        checks = pd.DataFrame(self.to_dict()["checks"]).explode(["published", "ours"])
        return {"Checks": checks.infer_objects().reset_index(drop=True)}


def reproduce(
    name: str | None = None, *, seed: int = 0, jobs: int | None = None, progress: Progress = silent
) -> Reproduction:
    """Recompute published results: all, one subject's ("surgery") or one table ("surgery-6.1")."""
    task, names = partial(_checks, check_seed(seed)), [table.name for table in _chosen(name)]
    # The surgery tables share their plans and compiled code, so one worker starts on them all.
    together = [each for each in names if TABLES[each].subject == "surgery"]
    batches = [together] * bool(together) + [[each] for each in names if each not in together]
    answers = run_all(task, batches, jobs=jobs, progress=progress, label="Recomputing tables")
    checks = sorted(chain(*answers), key=lambda check: names.index(check.table))
    return Reproduction(checks=tuple(checks))


def _chosen(name: str | None) -> list[PublishedTable]:
    tables = list(TABLES.values())
    if name is None:
        return tables
    if chosen := [table for table in tables if label_key(name) in (table.name, table.subject)]:
        return chosen
    subjects = dict.fromkeys(table.subject for table in tables)
    raise InputError(
        f"There is nothing called '{name!s:.40}' to reproduce. Name a subject "
        f"({', '.join(subjects)}) or a table ({', '.join(TABLES)}), or leave it out for all."
    )


def _checks(seed: int, names: list[str]) -> list[Check]:
    return [check for name in names for check in TABLES[name].checks(seed)]
