"""The command that checks careops against the papers that its models come from."""

from typing import Annotated, Any

from typer import Argument

from careops.cli.command import command

_NAME = "A subject (clinic, surgery, exchange) or a table, such as surgery-6.1. All by default."


@command("reproduce", reads=False)
def reproduce(
    name: Annotated[str | None, Argument(metavar="[NAME]", help=_NAME, show_default=False)] = None,
    *,
    seed: int,
    jobs: int | None,
    progress: Any,
) -> Any:
    """Recompute the papers' results, and show them beside the published ones."""
    from careops.workflows.papers.reproduce import reproduce

    return reproduce(name, seed=seed, jobs=jobs, progress=progress)
