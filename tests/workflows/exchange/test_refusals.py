import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.fitting.exchange.return_model import ReturnModel
from careops.workflows.exchange.outreach import outreach

VISITS = pd.DataFrame(
    [(f"CL{n:03}", f"2025-01-{day:02}") for n in range(12) for day in (6, 13, 20)]
    + [("CL999", f"2025-03-{day:02}") for day in range(1, 29)],
    columns=["client", "date"],
)
MODEL = ReturnModel.of(start=[1.0], rates=[0.1], exit=0.0001)


def test_nobody_who_may_have_refused_is_listed():
    rows = [
        ("CL000", "2025-01-21", "refused", ""),
        ("CL001", "2025-01-21", "asked us not to call", ""),
        ("cl002", "2025-01-21", "opted out", ""),
        ("CL3", "", "opted out", ""),
        ("CL004", "2025-01-21", "reached, leave me alone", ""),
        ("CL005", "2025-01-21", "reached", "does not want calls"),
        ("CL006", "2025-01-21", "No answer; left message", ""),
        ("CL007", "2025-01-21", "", ""),
        ("XX008", "2025-01-21", "opted out", ""),
    ]
    contacts = pd.DataFrame(rows, columns=["client", "date", "outcome", "Notes"])
    found = outreach(VISITS, model=MODEL, contacts=contacts)
    assert sorted(found.overdue["client"]) == [f"CL{n:03}" for n in range(6, 12)]
    assert found.passed_over.set_index("client")["why"]["CL004"] == "may have refused"
    said = " ".join(found.warnings)
    assert "row 6: the outcome is not understood" in said
    assert "row 10: this may be a refusal" in said


def test_only_a_refusal_may_have_no_date():
    contacts = pd.DataFrame({"client": ["CL000"], "Do not contact": ["yes"]})
    assert len(outreach(VISITS, model=MODEL, contacts=contacts).overdue) == 11
    with pytest.raises(InputError, match="has no date"):
        outreach(VISITS, model=MODEL, contacts=contacts[["client"]].assign(outcome="texted"))
