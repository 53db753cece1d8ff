"""Run one cell of a study, and keep its outcome on disk so that it need not run twice."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from careops.data import limits
from careops.data.errors import CareopsError, unforeseen
from careops.data.output import make_folder, write_whole
from careops.data.source import fetch, watching_inputs
from careops.workflows.studies.grid import Cell


@dataclass(frozen=True)
class CellOutcome:
    """`inputs` has the digest of each file that the cell read, by its path from the study.

    `readings` are sentences: which columns and rows the cell used.
    """

    scores: list[dict[str, Any]] = field(default_factory=list)
    inputs: dict[str, str] = field(default_factory=dict)
    readings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failure: str = ""


def run_cell(task: tuple[Cell, Path]) -> CellOutcome:
    cell, folder = task
    try:
        with watching_inputs() as paths:
            result: Any = cell.run.call(cell.arguments, jobs=1)
        scores = result.scores.to_dict("records")
        readings = [line for reading in result.readings for line in reading.lines()]
        return CellOutcome(scores, digests(paths, folder), readings, list(result.notes))
    except CareopsError as error:
        return CellOutcome(failure=error.note)
    except Exception as error:
        return CellOutcome(failure=unforeseen(error))


def digests(paths: set[Path], folder: Path) -> dict[str, str]:
    return {_seen_from(folder, path).as_posix(): _digest(path) for path in sorted(paths)}


def _seen_from(folder: Path, path: Path) -> Path:
    try:
        return Path(os.path.relpath(path, folder))
    except ValueError:  # on another Windows drive
        return path.absolute()


@dataclass
class Store:
    """Finished cells. One counts only while its settings, inputs and `context` are unchanged."""

    out: Path
    folder: Path
    context: Mapping[str, Any]
    _digests: dict[str, str] = field(default_factory=dict)

    def get(self, cell: Cell) -> CellOutcome | None:
        try:
            outcome = CellOutcome(**json.loads(self._path(cell).read_bytes()))
            for name in outcome.inputs.keys() - self._digests.keys():
                self._digests[name] = _digest(self.folder / name)
        except (OSError, ValueError, TypeError):
            return None
        return outcome if outcome.inputs.items() <= self._digests.items() else None

    def put(self, cell: Cell, outcome: CellOutcome) -> None:
        if not outcome.failure:  # a failed cell is tried again next time
            make_folder(self.out / "cells")
            write_whole(self._path(cell), json.dumps(asdict(outcome)).encode())

    def _path(self, cell: Cell) -> Path:
        identity = [cell.run.model_dump(), cell.point, cell.arguments["seed"], self.context]
        text = json.dumps(identity, sort_keys=True, default=str)
        return self.out / "cells" / f"{hashlib.sha256(text.encode()).hexdigest()[:24]}.json"


def _digest(path: Path) -> str:
    return f"sha256:{hashlib.sha256(fetch(path, limits.FILE_BYTES).content).hexdigest()}"
