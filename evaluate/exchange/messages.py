"""What messages really add, from clients who were held back from a list by chance."""

from dataclasses import dataclass
from hashlib import sha256

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Bools
from careops.data.checks import check_count, check_number, check_seed
from careops.data.estimate import Estimate
from careops.data.exchange.contacts import HELD_BACK, contact_rows, read_contacts, refusing
from careops.data.exchange.visits import End, VisitLog, as_visit_log
from careops.data.reading.table import Table
from careops.fitting.exchange.comeback import PUBLISHED

JUST_CONTACTED, OPTED_OUT, UNCLEAR = "just contacted", "opted out", "may have refused"
FEWEST = 20  # clients in each group


@dataclass(frozen=True)
class MessageEffect:
    """Of those `listed` and those `held_back`, how many came within so many `days`.

    `added` is the difference between the two shares. `gone` is the mean chance that they had left.
    """

    days: int
    listed: int
    listed_came: int
    held_back: int
    held_back_came: int
    added: Estimate
    gone: float = 0.0

    def success(self, can_return: float = PUBLISHED) -> Estimate:
        """The chance that a message brings a reachable client who would not have come."""
        staying_away = 1 - self.held_back_came / self.held_back
        reachable = max(
            staying_away - self.gone * (1 - can_return), staying_away * can_return, 1e-9
        )
        return Estimate(*np.clip(np.array([*vars(self.added).values()]) / reachable, 0, 1).tolist())


def message_effect(
    visits: pd.DataFrame | VisitLog,
    contacts: pd.DataFrame | Table,
    *,
    days: int = 30,
    end: End = None,
) -> MessageEffect | None:
    """None until twenty clients in each group have been followed for `days`.

    `contacts` has client, date and group, which is "held back" for some. Only the dates on which
    someone was held back count, and each client's first of those. Everyone listed counts, reached
    or not, since those who can be reached are no random sample.

    >>> contacts = pd.DataFrame({"client": range(80), "date": "2025-03-03"})
    >>> contacts["group"] = ["held back", "listed"] * 40
    >>> visits = pd.DataFrame({"client": [*range(80), 1, 3, 5, 7], "date": "2025-02-24"})
    >>> visits.loc[80:, "date"] = "2025-03-04"
    >>> message_effect(visits, contacts, days=1).added.mean
    0.1
    """
    from statsmodels.stats.proportion import confint_proportions_2indep

    days, log = check_count("days", days, most=limits.FORECAST_DAYS), as_visit_log(visits, end)
    rows = contact_rows(read_contacts(contacts), log).query("client >= 0 and in_trial")
    rows = rows[rows["day"].isin(rows["day"][rows["held_back"]])]
    rows = rows.sort_values(["day", "held_back"], ascending=[True, False]).drop_duplicates("client")
    rows = rows[rows["day"] + days <= log.end]
    later = log.visits[["client", "day"]].merge(rows, on="client", suffixes=("_visit", ""))
    came = rows["client"].isin(
        later["client"][(later["day_visit"] - later["day"]).between(1, days)]
    )
    sizes = [
        (int(own.sum()), int(came[own].sum())) for own in (~rows["held_back"], rows["held_back"])
    ]
    (listed, listed_came), (held, held_came) = sizes
    if min(listed, held) < FEWEST:
        return None
    low, high = confint_proportions_2indep(listed_came, listed, held_came, held, method="newcomb")
    added = Estimate(listed_came / listed - held_came / held, float(low), float(high))
    gone = float(rows["gone"].mean()) if rows["gone"].count() else 0.0
    return MessageEffect(days, listed, listed_came, held, held_came, added, gone)


def contact_list(
    overdue: pd.DataFrame,
    visits: pd.DataFrame | VisitLog,
    contacts: pd.DataFrame | Table | None = None,
    *,
    rest: int = 30,
    hold_back: float = 0,
    top: int | None = None,
    seed: int = 0,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `top` of a model's `overdue` clients to contact, and those passed over, with `why`.

    They have opted out, are in the last `rest` days of `contacts`, or are in the share `hold_back`.

    >>> visits = pd.DataFrame({"client": ["a", "b"], "date": "2025-03-03"})
    >>> contacts = pd.DataFrame({"client": ["a"], "date": "2024-01-08", "outcome": "opted out"})
    >>> contact_list(visits.assign(rank=[1, 2], gone=0), visits, contacts)[0]["client"].tolist()
    ['b']
    """
    rest = check_count("rest", rest, least=0, most=limits.FORECAST_DAYS)
    hold_back, log = check_number("hold_back", hold_back, least=0, most=0.5), as_visit_log(visits)
    why = np.where(
        _drawn(overdue["client"].to_numpy(), hold_back, check_seed(seed)), HELD_BACK, ""
    ).astype(object)
    if contacts is not None:
        made = read_contacts(contacts)
        rows = contact_rows(made, log).query("client >= 0")
        lately = rows["day"] > log.end - rest if rest else rows["day"] > np.inf
        why[overdue["client"].isin(log.client_ids[rows["client"][lately]])] = JUST_CONTACTED
        refused, unclear = refusing(made, overdue["client"])
        why[unclear], why[refused] = UNCLEAR, OPTED_OUT
    # Both groups come from the same stretch of the ranking, or they would not be alike.
    reached = np.cumsum(why == "") - (why == "") < (np.inf if top is None else top)
    listed = overdue[reached & (why == "")].reset_index(drop=True)
    passed_over = overdue[["client", "gone"]].assign(why=why)[reached & (why != "")]
    return listed.assign(rank=listed.index + 1), passed_over.reset_index(drop=True)


def _drawn(identifiers: np.ndarray, share: float, seed: int) -> Bools:
    """It depends on the client alone, so that each stays in one group from list to list."""
    digests = (sha256(f"{seed} {each}".encode()).digest()[:6] for each in identifiers)
    return np.array([int.from_bytes(each) / 256**6 < share for each in digests], bool)
