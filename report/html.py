"""One self-contained HTML file. Charts are inline SVG, so it has no script and fetches nothing."""

from collections.abc import Sequence
from importlib import resources
from importlib.metadata import version
from typing import Any

from careops.data.errors import listing
from careops.data.labels import printable
from careops.data.notes import Note, Wording, worded
from careops.data.result import Result
from careops.report.document import Document, document_of
from careops.report.privacy import SMALL_COUNT
from careops.report.svg import svg


def html_report(
    results: Sequence[Result],
    *,
    title: str = "",
    banner: str = "",
    small_count: int = SMALL_COUNT,
    wording: Wording = str,
) -> str:
    parts = [(document_of(result, small_count), result) for result in results]
    title = title or parts[0][0].title
    return _render(
        "page.html", wording, title=title, banner=banner, parts=parts, version=version("careops")
    )


def html_brief(
    result: Result, *, banner: str = "", small_count: int = SMALL_COUNT, wording: Wording = str
) -> str:
    """One page to print for a director: today, the plan, the gain and the decision needed."""
    document = document_of(result, small_count)
    sources = listing(dict.fromkeys(reading.name for reading in result.readings))
    values = {"title": document.title, "banner": banner, "version": version("careops")}
    return _render(
        "brief.html",
        wording,
        document=document,
        warnings=result.warnings,
        sources=sources,
        **values,
    )


def html_fragment(document: Document, warnings: Sequence[str]) -> str:
    """The answer and its main tables, for a notebook."""
    return _render("notebook.html", str, document=document, warnings=warnings)


def _render(template: str, wording: Wording, **values: Any) -> str:
    import jinja2

    folder = resources.files("careops.report")
    pages = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: folder.joinpath(name).read_text("utf-8")),
        autoescape=True,
        trim_blocks=True,
        finalize=lambda value: worded(value, wording) if isinstance(value, Note) else value,
    )
    pages.globals.update(kind=lambda block: type(block).__name__, svg=svg)
    return printable(pages.get_template(template).render(values))
