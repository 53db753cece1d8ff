"""Any comparison of plans, as a table and a chart of its main figure."""

from typing import Any

import pandas as pd

from careops.data.estimate import Estimate
from careops.evaluate.comparison import Comparison
from careops.report.charts import PLAN
from careops.report.document import Chart, Document, Grid, describe


@describe.register
def _(comparison: Comparison, small_count: int = 0) -> Document:
    figures = comparison.estimates
    estimated = (key for key, values in figures.items() if isinstance(values.iloc[0], Estimate))
    main = next(estimated, figures.columns[0])
    each = "; ".join(f"{name}, {value:,.4g}" for name, value in figures[main].items())
    table = figures.reset_index().rename(columns=_label)
    return Document(
        "Plans on the same days",
        f"{_label(main)} for each plan: {each}.",
        [
            Grid(table, dict.fromkeys(table.columns[1:], ",.4g")),
            Chart(lambda: _chart(figures[main])),
        ],
    )


def _label(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _spanned(figure: Any) -> Estimate:
    return figure if isinstance(figure, Estimate) else Estimate(figure, figure, figure)


def _chart(estimates: pd.Series) -> Any:
    import altair as alt

    rows = pd.DataFrame(
        [{"plan": name, **vars(each)} for name, each in estimates.map(_spanned).items()]
    )
    base = alt.Chart(rows).encode(y=alt.Y("plan:N", sort=None, title=None))
    title = _label(str(estimates.name)) + ", with its 95% interval" * isinstance(
        estimates.iloc[0], Estimate
    )
    return base.mark_rule(color=PLAN, strokeWidth=2).encode(
        x=alt.X("low:Q", title=title), x2="high:Q"
    ) + base.mark_point(color=PLAN, filled=True, size=80, opacity=1).encode(x="mean:Q")
