"""A model, a plan or a result in Python: its summary, its charts and its notebook display."""

from typing import Any

from careops.data.checks import check_count
from careops.data.errors import CareopsError
from careops.data.notes import joined
from careops.report.document import Chart, document_of
from careops.report.html import html_fragment


def summary(shown: object) -> str:
    document = document_of(shown, 0)
    return joined([document.answer, document.gain])


def plot(shown: object, chart: int, small_count: int) -> Any:
    charts = [each for each in document_of(shown, small_count).blocks if isinstance(each, Chart)]
    if not charts:
        raise CareopsError(f"This {type(shown).__name__} has nothing to draw.")
    return charts[check_count("chart", chart, least=0, most=len(charts) - 1)].draw()


def html(shown: object) -> str:
    """Notebooks get passed on, so lists of people and small counts are left out, as in a report."""
    return html_fragment(document_of(shown), getattr(shown, "warnings", ()))
