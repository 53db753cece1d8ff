"""What all commands share: their common options, and the steps before and after the work."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any, TypeVar

from typer import Option

Function = TypeVar("Function", bound=Callable[..., Any])

COMMANDS: dict[str, Callable[..., None]] = {}
"""Every command by its words, such as "fit durations"."""


def _shared(name: str, kind: Any, default: Any, *flags: str, **about: Any) -> inspect.Parameter:
    annotation = Annotated[kind, Option(*flags, **about)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _reading(name: str, kind: Any, flag: str, metavar: str | None, text: str) -> inspect.Parameter:
    about = {"metavar": metavar, "help": text, "rich_help_panel": "Reading tables"}
    return _shared(name, kind | None, None, flag, show_default=False, **about)


def _running(name: str, kind: Any, default: Any, *flags: str, **about: Any) -> inspect.Parameter:
    return _shared(name, kind, default, *flags, rich_help_panel="Running and output", **about)


_READING = [
    _reading("column", list[str], "--column", "ROLE=HEADER", "Use this column for this role."),
    _reading("where", list[str], "--where", "HEADER=VALUE", "Keep only the rows that match."),
    _reading("unit", str, "--unit", "UNIT", "Of the log's durations: seconds, minutes or hours."),
    _reading("day_first", bool, "--day-first/--month-first", None, "How to read 03/04/2025."),
    _reading("decimal", str, "--decimal", "MARK", "The decimal mark: point or comma."),
    _reading("status", list[str], "--status", "WORD=MEANING", "attended, missed or cancelled."),
    _reading("sheet", str, "--sheet", "NAME", "The sheet of a workbook."),
    _reading("encoding", str, "--encoding", "NAME", "The text encoding, such as cp1250."),
    _reading("left_out", Path, "--left-out", "FILE", "Write the unused rows, with reasons."),
]
_RUNNING = [
    _running("as_json", bool, False, "--json", help="Print one JSON object and nothing else."),
    _running("detail", bool, False, "--detail", help="Also print the tables meant for analysts."),
    _running("small_count", int, 10, "--small-count", metavar="N", help="Hide counts of 1 to N."),
    _running(
        "seed", int | None, None, "--seed", metavar="N", help="For random draws; 0 by default."
    ),
    _running("jobs", int | None, None, "--jobs", metavar="N", help="Cores to use; all by default."),
]
_SCHEDULER = _running(
    "scheduler", str | None, None, "--scheduler", metavar="ADDRESS", help="Run on a Dask cluster."
)
_GIVEN = ("read", "seed", "jobs", "progress")


def command(
    words: str,
    *,
    writes: Sequence[str] = (".html", ".csv", ".xlsx", ".json"),
    reads: bool = True,
    cluster: bool = False,
) -> Callable[[Function], Function]:
    """Make a command of a function that returns a Result.

    The function declares its own options as Typer does. If it has a parameter named `read`, `seed`,
    `jobs` or `progress`, that is filled in from the shared options. `writes` are the endings that
    `-o` takes; `reads` adds the options for tables, and `cluster` adds `--scheduler`.
    """

    def register(function: Function) -> Function:
        declared = inspect.signature(function).parameters
        own = [each for name, each in declared.items() if name not in _GIVEN]
        about = {"metavar": "FILE", "help": f"Write the result: {', '.join(writes)}. Repeatable."}
        output = _running("output", list[Path] | None, None, "--output", "-o", **about)
        shared = [output] * bool(writes)
        shared += _RUNNING + [_SCHEDULER] * cluster + _READING * reads

        def run(**values: Any) -> None:
            arguments = {each.name: values.pop(each.name) for each in own}
            _carry_out(function, arguments, values, writes)

        run.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in own + shared}
        run.__doc__ = function.__doc__
        COMMANDS[words] = run
        return function

    return register


def _carry_out(
    function: Callable[..., Any],
    arguments: dict[str, Any],
    shared: dict[str, Any],
    writes: Sequence[str],
) -> None:
    from careops.cli import parsing, terminal
    from careops.cli.wording import as_flag
    from careops.data import limits
    from careops.data.checks import check_count, check_seed
    from careops.data.output import write_whole
    from careops.data.source import watching_inputs
    from careops.report.export import export, json_text, left_out_rows, table_file

    outputs, left_out, jobs = shared.get("output") or [], shared.get("left_out"), shared["jobs"]
    small_count = check_count("--small-count", shared["small_count"], least=0, most=limits.ROWS)
    targets = [("-o", path, writes) for path in outputs]
    targets += [("--left-out", left_out, (".csv", ".xlsx"))] if left_out else []
    parsing.check_targets(targets, [])
    wanted = inspect.signature(function).parameters
    # A command whose file holds a seed declares `seed=None`, to learn that none was typed.
    untyped = None if "seed" in wanted and wanted["seed"].default is None else 0
    given: dict[str, Any] = {
        "read": parsing.read_options(shared) if "column" in shared else None,
        "seed": untyped if shared["seed"] is None else check_seed(shared["seed"]),
        "jobs": jobs if jobs is None else check_count("--jobs", jobs, most=limits.JOBS),
    }
    with ExitStack() as stack:
        inputs = stack.enter_context(watching_inputs())
        given["progress"] = stack.enter_context(terminal.progress_bars())
        if shared.get("scheduler"):
            from careops.evaluate.parallel import cluster

            stack.enter_context(cluster(shared["scheduler"]))
        result = function(**arguments, **{name: given[name] for name in given if name in wanted})

    parsing.check_targets(targets, inputs)
    terminal.show_notes(result)
    if shared["as_json"]:  # first, so that a file that cannot be written does not lose the result
        terminal.show_raw(json_text(result, as_flag))
    else:
        terminal.show_result(result, small_count, shared["detail"])
    terminal.show_warnings(result)
    files = {path: export(result, path.suffix, small_count, as_flag) for path in outputs}
    if left_out:
        files[left_out] = table_file({"Left out": left_out_rows(result)}, left_out.suffix)
    for path, content in files.items():  # only once all have been made
        write_whole(path, content)
        terminal.note(f"Wrote {path}.")
