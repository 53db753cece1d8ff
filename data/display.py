"""The summary, chart and notebook display of a model, a plan or a result.

The words and charts are in `report`, which lies above the library. It registers a `Document` for
each type, and is loaded only when something is shown.
"""

from importlib import import_module
from typing import Any

from careops.data import limits


class Displayable:
    """Anything for which `report.document.describe` has a document."""

    @property
    def summary(self) -> str:
        """The answer, in a sentence or two that a planner can act on."""
        return _notebook().summary(self)

    def plot(self, chart: int = 0, *, small_count: int = limits.SMALL_COUNT) -> Any:
        """An Altair chart: the main one, or a later one of the report."""
        return _notebook().plot(self, chart, small_count)

    def _repr_html_(self) -> str:
        return _notebook().html(self)


def _notebook() -> Any:
    return import_module("careops.report.notebook")
