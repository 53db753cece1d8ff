"""What a return model cannot be trusted to say about these records, whether fitted or applied."""

from collections.abc import Iterator

import numpy as np

from careops.data.exchange.supplies import quiet_sites
from careops.data.exchange.visits import VisitLog
from careops.data.notes import Note
from careops.fitting.exchange.fit_check import POOR_FIT, ReturnFitCheck, check_fit, plainly_fits
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.new_clients import fit_new_clients
from careops.fitting.exchange.parameter_vector import ParameterVector
from careops.fitting.exchange.return_model import ReturnModel

_FEW_GAPS = 50
_LONG_GAPS = 0.01  # the share that may outlast the days skipped before new clients are counted


def cautions(
    model: ReturnModel,
    histories: Histories,
    log: VisitLog | None,
    check: ReturnFitCheck | None = None,
) -> Iterator[str]:
    """Without a `check` of fit, one is made, which needs the histories to be of a log."""
    gaps = histories.gaps
    if len(gaps) < max(_FEW_GAPS, 5 * len(ParameterVector.of_model(model).vector)):
        yield Note(
            f"The records have few gaps ({len(gaps):,}) for this model, so treat its figures as "
            "rough. A longer log would steady them.",
            kind="few-gaps",
            warning=True,
        )
    yield from quiet_sites(log) if log else ()
    if not len(gaps):
        return
    if gaps.max() == 1 and not histories.exact:
        yield (
            "Every gap is one day: these are daily visitors. Whole days cannot show how much "
            "faster than that a rate is, so read any large rate as 'back the next day'."
        )
    new = fit_new_clients(log.visits, log.end) if log else None
    if new and new.distribution.mean and np.mean(gaps > new.skipped_days + 1) > _LONG_GAPS:
        yield Note(
            "The log is short beside its longest gaps. If the program is older than the log, some "
            "who seem new are old clients coming back, so the rate of new clients is too high, and "
            "perhaps the share who leave. A longer log would tell them apart.",
            kind="short-log",
            warning=True,
        )
    if check is None and (model.poor_fit or not plainly_fits(model, histories)):
        check = check_fit(model, histories, from_log=True)
    if check and not check.fits_well:
        yield Note(check.summary, kind="poor-fit", warning=True)
    elif model.poor_fit:
        yield Note(POOR_FIT, kind="poor-fit", warning=True)
