"""The entry point: builds the command tree, and turns every failure into a message and a code."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from careops.cli import start
from careops.cli.command import command_of
from careops.data.errors import CareopsError, InputError, NoPlanError, unforeseen
from careops.data.notes import Note
from careops.workflows.jobs import JOBS, SERVICES

_FIRST = (start.demo, start.examples, start.app)
_GROUPS = {
    "review": "How a service has been running, from its log.",
    "backtest": "Whether a plan would have beaten what was really done.",
    "fit": "Fit no-shows, durations or returns from a log.",
    "simulate": "Play a plan on simulated days.",
    "evaluate": "Compare plans or models on records that they have not seen.",
}


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_switches(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_switches(super().get_params(ctx))


class _Top(_Group):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        """By service, since a group of commands such as `fit` spans several."""
        from careops.cli.terminal import show_commands

        services = {"Start here": {each.__name__: each.__doc__ or "" for each in _FIRST}}
        services |= {name: {job.words: job.help for job in jobs} for name, jobs in SERVICES.items()}
        show_commands(_about.__doc__ or "", services)


def _bare_switches(parameters: list[Any]) -> list[Any]:
    """Typer's help would show `--json <bool>`, as though a switch took a value."""
    for each in parameters:
        if getattr(each, "is_flag", False):
            each.metavar = ""
    return parameters


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console cannot show every name
    # Being told to stop then unwinds as Ctrl-C does: drafts are removed and workers ended.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The matrices are small: extra threads only add rounding that differs between machines.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Collecting among the libraries' long-lived objects, at import and at exit, costs a second.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    sys.exit(run(sys.argv[1:]))


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit code."""
    try:
        build()(args=list(arguments) or ["--help"], prog_name="careops")
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return 130
    except InputError as error:
        return _fail(error, 2)
    except NoPlanError as error:
        return _fail(error, 3)
    except CareopsError as error:
        return _fail(error, 1)
    except Exception as error:
        return _fail(unforeseen(error), 1)
    return 0


def build() -> typer.Typer:
    app = typer.Typer(cls=_Top, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_about)
    for command in _FIRST:
        app.command(cls=_Command)(command)
    groups: dict[str, typer.Typer] = {}
    for job in JOBS.values():
        first, _, second = job.words.partition(" ")
        if not second:
            app.command(first, cls=_Command)(command_of(job))
            continue
        if first not in groups:
            groups[first] = typer.Typer(cls=_Group, help=_GROUPS.get(first), no_args_is_help=True)
            app.add_typer(groups[first], name=first)
        groups[first].command(second, cls=_Command)(command_of(job))
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"careops {version('careops')}")
        raise typer.Exit


def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """From a health service's own records to a plan that is tested on unseen days."""


def _fail(message: object, code: int) -> int:
    from careops.cli.terminal import note

    note(Note("No plan: " if code == 3 else "Error: ", message), "red")
    return code
