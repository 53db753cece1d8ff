"""A job as a command: parse the options, run the workflow, show the result, write the files."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from careops.cli import parsing
from careops.cli.options import READING, WRITES, signature_of
from careops.cli.wording import as_flag
from careops.data import limits
from careops.data.checks import check_count, check_seed
from careops.data.output import write_whole
from careops.data.result import Result
from careops.data.source import watching_inputs
from careops.workflows.jobs.declaration import Job


def command_of(job: Job) -> Callable[..., None]:
    def command(**values: Any) -> None:
        _carry_out(job, {name: value for name, value in values.items() if value not in (None, [])})

    signature = command.__signature__ = signature_of(job)  # type: ignore[attr-defined]
    command.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
    command.__doc__ = job.help
    return command


def _carry_out(job: Job, typed: dict[str, Any]) -> None:
    from careops.cli import terminal
    from careops.report.export import export, json_text, left_out_rows, table_file
    from careops.report.html import html_brief

    outputs, left_out = typed.get("output", []), typed.get("left_out")
    small_count = typed.get("small_count", limits.SMALL_COUNT)
    check_count("small_count", small_count, least=0, most=limits.ROWS)
    targets: list[Any] = [("-o", path, WRITES) for path in outputs]
    targets += [("--left-out", left_out, (".csv", ".xlsx"))] if left_out else []
    targets += [("--brief", brief, (".html",))] if (brief := typed.get("brief")) else []
    parsing.check_targets(targets, [])
    with watching_inputs() as inputs:
        result = _run_study(job, typed) if job.words == "study" else _run(job, typed)
    parsing.check_targets(targets, inputs)

    # The result comes first, so that a file that cannot be written does not lose it. A closed pipe
    # must not lose the files either, and Rich answers one by exiting.
    with suppress(BrokenPipeError, SystemExit):
        if typed.get("json"):
            terminal.show_raw(json_text(result.hiding(small_count), as_flag))
            terminal.show_warnings(result)
        else:
            terminal.show_result(result, small_count, typed.get("detail", False))
    terminal.show_notes(result)
    files = {path: export(result, path.suffix, small_count, as_flag) for path in outputs}
    if left_out:
        files[left_out] = table_file({"Left out": left_out_rows(result)}, left_out.suffix)
    if brief:
        files[brief] = html_brief(result, small_count=small_count, wording=as_flag).encode()
    for path, content in files.items():  # only once all have been made
        write_whole(path, content)
        terminal.note(f"Wrote {path}.")


def _run(job: Job, typed: dict[str, Any]) -> Result:
    from careops.cli.terminal import progress_bars

    running: dict[str, Any] = {}
    if job.reads:
        running["read"] = parsing.read_options(parsing.values_of(READING, typed))
    if "seed" in typed:
        running["seed"] = check_seed(typed["seed"])
    if "jobs" in typed:
        running["jobs"] = check_count("jobs", typed["jobs"], most=limits.JOBS)
    arguments = parsing.values_of([job.argument, *job.options], typed)
    with ExitStack() as stack:
        progress = stack.enter_context(progress_bars())
        if "scheduler" in typed:
            from careops.evaluate.parallel import cluster

            stack.enter_context(cluster(typed["scheduler"]))
        return job.run(arguments, progress=progress, **running)


def _run_study(job: Job, typed: dict[str, Any]) -> Result:
    """As a command, a study always has a folder, and its report goes there too."""
    from careops.cli.terminal import note
    from careops.report.export import export

    out = typed.setdefault("out", typed["study"].parent / f"{typed['study'].stem}-results")
    result = _run(job, typed)
    write_whole(out / "report.html", export(result, ".html", wording=as_flag))
    note(f"Wrote results.csv, report.html and record.json in {out}.")
    return result
