"""Whether a return model gives gaps like the real ones, in words and charts."""

from careops.fitting.exchange.fit_check import DO_NOT_TRUST, TOO_FAR, ReturnFitCheck
from careops.report.document import Block, Chart, Document, Text, describe
from careops.report.exchange.return_charts import gap_lengths, return_curve


@describe.register
def _(check: ReturnFitCheck, small_count: int) -> Document:
    return Document("Does the model fit?", _verdict(check), _charts(check, small_count))


def check_blocks(check: ReturnFitCheck, small_count: int) -> list[Block]:
    """For another report, among whose warnings a bad verdict already is."""
    return [Text(_verdict(check))] * check.fits_well + _charts(check, small_count)


def _verdict(check: ReturnFitCheck) -> str:
    points = 100 * check.apart.max()
    if check.fits_well and points > 100 * TOO_FAR:
        return (
            "There are too few gaps to tell whether the model fits. Its share of clients back by a "
            f"given day is up to {points:.0f} percentage points from the records', which may be "
            "chance."
        )
    if check.fits_well:
        return (
            "The model matches the gaps: its share of clients back by any day is within "
            f"{points:.1f} percentage points of the records'."
        )
    day, records, expected = check.curves.loc[check.apart.idxmax()]
    weekly = (
        f" {check.weekly[0]:.0%} of the gaps are whole weeks, where it expects "
        f"{check.weekly[1]:.0%}: these visits look scheduled, which needs a model with a calendar."
    )
    far = (
        f" By day {day:.3g}, {1 - records:.0%} of visits have been followed by another, where it "
        f"expects {1 - expected:.0%}."
    )
    causes = weekly * check.too_weekly + far * check.too_far
    return f"The model fits badly.{causes} {DO_NOT_TRUST}"


def _charts(check: ReturnFitCheck, small_count: int) -> list[Block]:
    """None for so few gaps that the curve's steps would show single clients."""
    if check.lengths["gaps"].sum() <= small_count:
        return []
    common = check.lengths[check.lengths["gaps"] > small_count]
    blocks: list[Block] = [
        Chart(
            lambda: return_curve(check.curves),
            "The share of visits followed by another within each number of days: the records "
            "(solid, allowing for absences still running) beside the model (dashed).",
        ),
        Chart(
            lambda: gap_lengths(common),
            "How common each length of gap is, on log scales. Points that stand above the line at "
            "7, 14 or 28 days mean scheduled visits.",
            detail=True,
        ),
    ]
    return blocks[: 1 + (len(common) > 1)]
