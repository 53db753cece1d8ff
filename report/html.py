"""One self-contained HTML file. Charts are inline SVG, so it has no script and fetches nothing."""

from collections.abc import Sequence
from importlib import resources
from importlib.metadata import version
from typing import Any

from careops.data.labels import printable
from careops.data.notes import Note, Wording, worded
from careops.data.result import Result
from careops.report.document import Chart, Document, document_of
from careops.report.privacy import SMALL_COUNT

_WIDTH = 680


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
    pages.globals.update(kind=lambda block: type(block).__name__, svg=_svg)
    return printable(pages.get_template(template).render(values))


def _svg(block: Chart) -> str:
    import vl_convert

    spec = block.spec()
    font = "Liberation Sans, Arial, Helvetica, sans-serif"
    spec["config"] = spec.get("config", {}) | {
        "font": font,
        "view": {
            "continuousWidth": _WIDTH,
            "discreteWidth": _WIDTH,
            "continuousHeight": 280,
            "stroke": None,
        },
        "axis": {"labelFontSize": 12, "titleFontSize": 12, "gridColor": "#eceef1"},
        "legend": {"labelFontSize": 12, "titleFontSize": 12, "labelLimit": 320},
    }
    return vl_convert.vegalite_to_svg(_printable(spec), allowed_base_urls=[])


def _printable(spec: Any) -> Any:
    """A control character in a label makes vl-convert abort the whole process."""
    if isinstance(spec, dict):
        return {_printable(key): _printable(each) for key, each in spec.items()}
    if isinstance(spec, list | tuple):
        return [_printable(each) for each in spec]
    return printable(spec) if isinstance(spec, str) else spec
