"""Commands that take everything from one file."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from careops.cli.command import command


@command("repeat", reads=False)
def repeat(
    settings: Annotated[Path, Argument(metavar="SETTINGS", help="A file from the dashboard.")],
    *,
    seed: int | None = None,
    jobs: int | None,
    progress: Any,
) -> Any:
    """Repeat a run from its settings file."""
    from careops.workflows.runs import repeat

    return repeat(settings, seed=seed, jobs=jobs, progress=progress)


@command("study", reads=False, cluster=True)
def study(
    study: Annotated[Path, Argument(metavar="STUDY", help="The study file, in TOML.")],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The folder for the results; STUDY-results by default."),
    ] = None,
    *,
    seed: int | None = None,
    jobs: int | None,
    progress: Any,
) -> Any:
    """Run a grid of out-of-sample comparisons, resuming if it was interrupted."""
    from careops.cli.terminal import note
    from careops.report.export import save
    from careops.workflows.studies.study import study as run_study

    out = out or study.parent / f"{study.stem}-results"
    result = run_study(study, out=out, seed=seed, jobs=jobs, progress=progress)
    save(result, out / "report.html")
    note(f"Wrote results.csv, report.html and record.json in {out}.")
    return result
