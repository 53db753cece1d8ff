"""The entry point: builds the command tree, and turns every failure into a message and a code."""

import atexit
import gc
import io
import os
import pkgutil
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from careops.cli import commands
from careops.cli.command import COMMANDS
from careops.data.errors import CareopsError, InputError, NoPlanError, unforeseen
from careops.data.notes import Note

_PANELS = {
    "Start here": ["demo", "examples", "app"],
    "Learn from records": ["fit", "forecast", "outreach"],
    "Make a plan": ["schedule", "trade-off", "capacity", "allocate", "site", "stock"],
    "Test a plan": ["simulate", "evaluate", "replay"],
    "For analysts": ["repeat", "study", "reproduce"],
}
_GROUPS = {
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
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}")
    app = typer.Typer(cls=_Group, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_about)
    for panel, names in _PANELS.items():
        for name in names:
            if name in COMMANDS:
                app.command(name, cls=_Command, rich_help_panel=panel)(COMMANDS[name])
            elif name in _GROUPS:
                group = typer.Typer(cls=_Group, help=_GROUPS[name], no_args_is_help=True)
                for words, function in COMMANDS.items():
                    if words.startswith(f"{name} "):
                        group.command(words.split()[1], cls=_Command)(function)
                app.add_typer(group, name=name, rich_help_panel=panel)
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
