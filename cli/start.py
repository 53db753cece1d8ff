"""The commands that a newcomer tries first."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from careops.cli.wording import as_flag


def demo(
    out: Annotated[
        Path, Option(metavar="DIR", help="The folder for report.html and the example inputs.")
    ] = Path("careops-demo"),
) -> None:
    """Run every job on synthetic examples, and write one report."""
    from careops.cli import terminal
    from careops.data.output import make_folder, write_whole
    from careops.report.html import html_report
    from careops.report.privacy import SMALL_COUNT
    from careops.workflows.demo import SYNTHETIC, demo

    report, inputs = make_folder(out) / "report.html", out / "inputs"
    terminal.note(SYNTHETIC)
    results = {}
    for words, result in demo(inputs):
        terminal.show_answer(result, SMALL_COUNT)
        results[words] = result
    terminal.show_result(results["schedule"], SMALL_COUNT)
    page = html_report([*results.values()], title="careops demo", banner=SYNTHETIC, wording=as_flag)
    write_whole(report, page.encode())
    terminal.note(f"\n{report} has every job in full, with charts. Its inputs are in {inputs}.")
    terminal.note("To try your own records, open the dashboard with: careops app")


def examples(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write them.")],
) -> None:
    """Write the synthetic example inputs, to copy and edit."""
    from careops.cli import terminal
    from careops.workflows.demo import SYNTHETIC, write_examples

    for path in write_examples(folder):
        terminal.show_raw(str(path))
    terminal.note(SYNTHETIC)


def app(
    port: Annotated[
        int | None, Option(metavar="N", help="The first free one from 8501, by default.")
    ] = None,
    browser: Annotated[bool, Option(help="Open the dashboard in a browser.")] = True,
) -> None:
    """Open the dashboard. Only this machine can reach it."""
    from careops.dashboard.server import serve

    serve(port, browser)
