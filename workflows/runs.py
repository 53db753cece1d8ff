"""One call of a workflow, written down, so that it can be repeated from a file.

    command = "schedule"
    [options]
    clinic = "clinic.toml"
    history = "appointments.csv"
    caution = 0.25

The options are the workflow's keywords. Where one takes a file, text is a path, a table holds the
file's own settings, and a list of tables holds its rows.
"""

import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
from pydantic import Field, field_validator

from careops.data.clinic.clinic import Clinic
from careops.data.errors import InputError, suggestion
from careops.data.exchange.program import Program
from careops.data.notes import Note, Parameter
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.result import Result
from careops.data.settings import Settings, SettingsFile
from careops.data.source import File, Upload
from careops.data.wards.staffing import Wards
from careops.workflows.jobs import JOBS

SETTINGS: dict[str, type[Settings]] = {
    "clinic": Clinic,
    "program": Program,
    "wards": Wards,
    "read": ReadOptions,
}
_UNNAMED = "The settings"
_NOT_SETTINGS = ("jobs", "progress")


class Run(SettingsFile):
    KIND: ClassVar[str] = "run"
    VERSION: ClassVar[int] = 2  # adds `page`, so a file of version 1 is valid as it is

    command: str
    options: dict[str, Any] = Field(default_factory=dict)
    page: dict[str, Any] = Field(default_factory=dict)  # a dashboard page's other boxes

    @field_validator("command")
    @classmethod
    def _known(cls, command: str) -> str:
        known = [words for words, job in JOBS.items() if job.reads]
        if command not in known:
            raise ValueError(f"there is no command '{command}'. {suggestion(command, known)}")
        return command

    def arguments(self, find: Callable[[str], Any], name: str = _UNNAMED) -> dict[str, Any]:
        """The workflow's keywords. `find` turns the name of a file into the file."""
        job = JOBS[self.command]
        parameters = job.parameters
        known = [key for key in parameters if key not in _NOT_SETTINGS]
        for key in self.options:
            if key not in known:
                raise InputError(
                    f"{name}: '{key}' is not an option of {self.command}. {suggestion(key, known)}"
                )
        for key in known:
            if parameters[key].default is inspect.Parameter.empty and key not in self.options:
                raise InputError(f"{name}: {self.command} needs '{key}'. Add it to the options.")
        return {
            key: _argument(key, value, find if key in job.files else None, name)
            for key, value in self.options.items()
        }

    def call(
        self, arguments: Mapping[str, Any], jobs: int | None = None, progress: Progress = silent
    ) -> Result:
        return JOBS[self.command].run(arguments, jobs=jobs, progress=progress)


def repeat(
    settings: File, *, seed: int | None = None, jobs: int | None = None, progress: Progress = silent
) -> Result:
    """Do what a settings file from the dashboard says. Its paths are relative to it."""
    run = Run.load(settings)
    if seed is not None:
        run = run.replace(options=run.options | {"seed": seed})
    name = settings.name if isinstance(settings, Upload) else Path(settings).name
    return run.call(run.arguments(folder_of(settings).joinpath, name), jobs, progress)


def folder_of(file: object) -> Path:
    return Path(file).parent if isinstance(file, str | os.PathLike) else Path()


def _argument(key: str, value: Any, find: Callable[[str], Any] | None, name: str) -> Any:
    """`find` is None unless the option takes a file."""
    if key in SETTINGS and isinstance(value, Mapping):
        return SETTINGS[key].parse(value, Note(*(name, ", ") * (name != _UNNAMED), Parameter(key)))
    if key == "read":
        raise InputError(f"{name}: 'read' should be a table, such as {{ unit = \"seconds\" }}.")
    if find is None:
        return value
    if isinstance(value, str):
        return find(value)
    if isinstance(value, list) and value and all(isinstance(row, Mapping) for row in value):
        return pd.DataFrame(value)
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        return [find(each) for each in value]
    raise InputError(f"{name}: '{key}' should be the name of a file, in quotes.")
