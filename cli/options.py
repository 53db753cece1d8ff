"""A job's options, and those that all commands share, as Typer wants them."""

import inspect
from pathlib import Path
from typing import Annotated, Any

import typer

from careops.cli.wording import flag_of
from careops.workflows.jobs.declaration import Job, Option, count, file, switch

WRITES = (".html", ".csv", ".xlsx", ".json")
_TYPES = {"file": Path, "count": int, "number": float, "switch": bool, "either": bool}
_READING_PANEL, _RUNNING_PANEL = "Reading tables", "Running and output"


def _reading(name: str, metavar: str, text: str, **more: Any) -> Option:
    return Option(name, "text", metavar, text, panel=_READING_PANEL, **more)


READING = [
    _reading("columns", "ROLE=HEADER", "Use this column for this role.", repeatable=True),
    _reading("where", "HEADER=VALUE", "Keep only the rows that match.", repeatable=True),
    _reading("unit", "UNIT", "Of the log's durations: seconds, minutes, hours or days."),
    Option(
        "max_duration", "number", "MINUTES", "Leave out longer durations.", panel=_READING_PANEL
    ),
    _reading("time_zone", "NAME", "The service's own, for timestamps in UTC: Australia/Sydney."),
    switch("ignore_case", "Take IDs that differ only in case as one client.", panel=_READING_PANEL),
    Option("day_first", "either", "", "How to read 03/04/2025.", panel=_READING_PANEL),
    _reading("decimal", "MARK", "The decimal mark: point or comma."),
    _reading("statuses", "WORD=MEANING", "attended, missed or cancelled.", repeatable=True),
    _reading("sheet", "NAME", "The sheet of a workbook."),
    _reading("encoding", "NAME", "The text encoding, such as cp1250."),
]
_LEFT_OUT = file("left_out", "Write the unused rows, with reasons.", panel=_READING_PANEL)
_OUTPUT = f"Write the result: {', '.join(WRITES)}. Repeatable."
_RUNNING = [
    file("output", _OUTPUT, repeatable=True, aliases=["o"], panel=_RUNNING_PANEL),
    file("brief", "Write one page to print for a director: .html.", panel=_RUNNING_PANEL),
    switch("json", "Print one JSON object and nothing else.", panel=_RUNNING_PANEL),
    switch("detail", "Also print the tables meant for analysts.", panel=_RUNNING_PANEL),
    count("small_count", "Hide counts of 1 to N.", default=10, panel=_RUNNING_PANEL),
    count("seed", "For random draws; 0 by default.", panel=_RUNNING_PANEL),
    count("jobs", "Cores to use; all by default.", panel=_RUNNING_PANEL),
]
_SCHEDULER = Option("scheduler", "text", "ADDRESS", "Run on a Dask cluster.", panel=_RUNNING_PANEL)


def signature_of(job: Job) -> inspect.Signature:
    """Whatever is not typed is None, so that the workflow's own default holds."""
    argument = job.argument
    about = typer.Argument(metavar=argument.metavar, help=argument.help, show_default=False)
    shared = _RUNNING + [_SCHEDULER] * job.cluster + [*READING, _LEFT_OUT] * job.reads
    return inspect.Signature(
        [
            _parameter(argument, about, required=not argument.metavar.startswith("[")),
            *(_parameter(each, _about(each), each.required) for each in (*job.options, *shared)),
        ]
    )


def _about(option: Option) -> Any:
    flag = flag_of(option.name)
    if option.kind == "either":
        flag += f"/{flag_of(option.name, False)}"
    aliases = [f"-{name}" if len(name) == 1 else flag_of(name) for name in option.aliases]
    return typer.Option(
        flag,
        *aliases,
        metavar=option.metavar,
        help=option.help + f" Default: {option.default}." * (option.default is not None),
        rich_help_panel=option.panel,
        show_default=False,
    )


def _parameter(option: Option, about: Any, required: bool) -> inspect.Parameter:
    kind: Any = str if option.words else _TYPES.get(option.kind, str)
    kind = list[kind] if option.repeatable else kind
    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if required else None,
        annotation=Annotated[kind | None, about],
    )
