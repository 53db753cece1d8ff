"""Fit no-shows and durations from an appointment or case log."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from careops.cli.command import command
from careops.cli.parsing import names

Log = Annotated[Path, Argument(metavar="LOG", help="An export of past appointments or cases.")]
By = Annotated[
    str | None,
    Option(metavar="HEADER", help="The column to group by; the type, if there is one, by default."),
]


@command("fit no-shows")
def fit_no_shows(
    log: Log,
    by: By = None,
    covariates: Annotated[
        str | None, Option(metavar="A,B", help="Columns from which to predict each patient's risk.")
    ] = None,
    clients: Annotated[
        Path | None, Option(metavar="FILE", help="A table of clients that holds covariates.")
    ] = None,
    *,
    read: Any,
) -> Any:
    """How often patients miss their appointments, and who does."""
    from careops.workflows.clinic.no_shows import fit_no_shows

    return fit_no_shows(log, by=by, covariates=names(covariates), clients=clients, read=read)


@command("fit durations")
def fit_durations(log: Log, by: By = None, *, read: Any) -> Any:
    """How long visits or operations take."""
    from careops.workflows.durations import fit_durations

    return fit_durations(log, by=by, read=read)
