"""The report of how long to book."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from careops.data.errors import listing
from careops.fitting.surgery.features import ALSO
from careops.report.document import (
    Block,
    Chart,
    Document,
    Figures,
    Grid,
    Heading,
    Text,
    describe,
    versus,
)
from careops.report.privacy import SMALL_COUNT
from careops.report.surgery.charts import intervals
from careops.report.surgery.tables import counted, titled
from careops.workflows.surgery.estimate import CaseEstimates

_WORST = 12
_CASES = {
    "title": "Procedure",
    "surgeon": "Surgeon",
    "booked_minutes": "Booked",
    "book_for": "Book for",
}
_CASES |= {"low": "Likely from", "high": "Likely to"}
_BOOKINGS = {"title": "Procedure", "surgeon": "Surgeon", "cases": "Cases", "booked": "Booked"}
_BOOKINGS |= {"took": "Took", "short_by": "Booked too short by", "book_for": "Book for"}
_FORMATS = dict.fromkeys([*list(_CASES.values())[2:], "Took", "Booked too short by"], "z,.0f")
_FEATURES = {
    "procedure": "the procedure",
    "booked_minutes": "the booked minutes",
    "unnamed": "the booked minutes",
    "pairing": "the surgeon",
    **dict.fromkeys(("parts", "words", "count"), "the parts of its name"),
}


@describe.register
def _(result: CaseEstimates, small_count: int = SMALL_COUNT) -> Document:
    cases, accuracy = result.cases, result.model.accuracy
    answer = f"Book {cases['book_for'].sum() / 60:,.1f} hours for {counted(len(cases), 'case')}"
    if cases["booked_minutes"].notna().all():
        answer += f", where {cases['booked_minutes'].sum() / 60:,.1f} are booked now"
    average = {"Minutes for an average case": f"{cases['mean'].mean():,.0f}"}
    top: Block = Figures(average)
    gain = "There were too few records to test these times on."
    decision = "Agree to book by these times."
    if accuracy:
        gain = (
            f"On {accuracy.rows:,} cases that were set aside, {accuracy.covered:.0%} fell within "
            "their likely range, which is meant to hold 80%."
        )
        top = Figures(average | {"Average miss for a case": f"{accuracy.miss:,.0f} min"})
    if accuracy and accuracy.gain:
        rows = {
            "Average miss for a case": "miss",
            "The same, counting large misses more": "error",
            "A case runs over by, on average": "bias",
        }
        pairs = {
            label: (
                f"{getattr(accuracy, f'booked_{key}'):z,.0f} min",
                f"{getattr(accuracy, key):z,.0f} min",
            )
            for label, key in rows.items()
        }
        top, (low, high) = versus(pairs, "As booked", "These times"), accuracy.gain
        if low > 0:
            gain = (
                f"These times miss by {(low + high) / 2:,.0f} minutes a case less than the "
                f"bookings (likely {low:,.0f} to {high:,.0f}). {gain}"
            )
        else:
            gain = f"These times are not clearly better than the bookings. {gain}"
            decision = "Keep today's booking times, but for any that the chart shows to be wrong."
    features = (_FEATURES.get(name, f"the {name}") for name in result.model.forecasts.features)
    used = listing(dict.fromkeys(each.replace(ALSO, "column ") for each in features), 20)
    method = Text(
        f"The times go by {used}. Those were chosen on records held out of the fit.", detail=True
    )
    blocks = [
        top,
        *_bookings(result.bookings[result.bookings["cases"] > small_count]),
        *_cases(cases),
        method,
    ]
    return Document("How long to book", f"{answer}.", blocks, gain, decision)


def _bookings(table: pd.DataFrame) -> Iterator[Block]:
    unbooked = table["booked"].isna().all()
    for title, rows in (("Procedures", table["surgeon"] == ""), ("Surgeons", table["title"] == "")):
        if (worst := table[rows][:_WORST]).empty or (unbooked and title == "Surgeons"):
            continue
        headers = {key: text for key, text in _BOOKINGS.items() if worst[key].notna().any()}
        if unbooked:
            yield Heading("The commonest procedures")
            yield Grid(
                titled(worst, {k: v for k, v in headers.items() if k != "short_by"}), _FORMATS
            )
            continue
        worst = worst.sort_values("short_by", key=lambda its: its.map(lambda each: -each.mean))
        yield Heading(f"{title} whose bookings are furthest out")
        if title == "Procedures":
            draw = partial(
                intervals,
                worst["title"],
                worst["short_by"],
                "Minutes booked too short",
                "d",
                zero=True,
            )
            yield Chart(
                draw, "How much longer each procedure takes than is booked, with a 95% interval."
            )
        caption = (
            "Average minutes for a case. The workbook has every procedure and surgeon with over "
            "ten cases."
        )
        yield Grid(titled(worst, headers), _FORMATS, caption)


def _cases(cases: pd.DataFrame) -> Iterator[Block]:
    headers = {key: text for key, text in _CASES.items() if cases[key].notna().any()}
    caption = "Minutes in the room. Four cases in five end within the likely range."
    yield Heading("The cases")
    yield Grid(titled(cases, {"case": "Case"} | headers), _FORMATS, caption, private=True)
