"""No column that points at people is named in a saved model or a report."""

import numpy as np
import pandas as pd
import pytest

from careops.data import InputError, ReadOptions
from careops.report.export import export
from careops.workflows import fit_durations, fit_no_shows

PEOPLE = np.arange(120)
COLUMNS = {
    "Email": [f"p{n}@example.org" for n in PEOPLE],
    "Phone": [f"07700 9001{n // 15:02d}" for n in PEOPLE],  # a hostel's, shared by many
    "Contact": [f"+44 7700 900{n // 4:03d}" for n in PEOPLE],
    "Address": [f"{n // 4} Example Road" for n in PEOPLE],
    "Date of birth": [f"19{50 + n // 3}-03-14" for n in PEOPLE],
    "Nickname": [f"nick{n}" for n in PEOPLE],
    "Household": [f"home{n // 2}" for n in PEOPLE],
    "Mobile": [7700900000 + n for n in PEOPLE],
}


@pytest.fixture(scope="module")
def log():
    random = np.random.default_rng(0)
    people = pd.DataFrame({"Patient ID": [f"K{n:04d}" for n in PEOPLE], **COLUMNS})
    people["Postcode"] = 60610 + PEOPLE % 4
    people["Language"] = ["Faroese"] + ["English", "Polish"] * 59 + ["English"]
    visits = people.loc[PEOPLE.repeat(12)].reset_index(drop=True)
    return visits.assign(DNA=random.random(len(visits)) < 0.2, Duration=random.uniform(9, 30, 1440))


def shared(fit):
    return (export(fit, ".json") + export(fit, ".html")).decode()


@pytest.mark.parametrize("header", COLUMNS)
@pytest.mark.parametrize("fit", [fit_no_shows, fit_durations])
def test_it_is_never_a_group(log, fit, header):
    with pytest.raises(InputError) as caught:
        fit(log, by=header)
    assert (caught.value.kind, caught.value.column) == ("identifying", header)


@pytest.mark.parametrize("role", ["type", "procedure", "provider"])
@pytest.mark.parametrize("header", ["Patient ID", "Email", "Nickname"])
def test_it_never_plays_a_role_that_is_named(log, role, header):
    with pytest.raises(InputError, match=f"'{header}' cannot be the {role}"):
        fit_durations(log, read=ReadOptions(columns={role: header}))


def test_it_is_never_a_covariate_and_a_postcode_is_a_category(log):
    fit = fit_no_shows(log, covariates=[*COLUMNS, "Postcode"])
    assert fit.model.risk.covariates.terms == tuple(f"Postcode={60611 + n}" for n in range(3))
    assert [note.column for note in fit.notes[1:]] == list(COLUMNS)


def test_a_group_or_answer_of_one_person_is_not_named(log):
    one_row = log.assign(Language=log["Language"].mask(log.index == 20, "Manx"))
    fits = [
        fit_no_shows(one_row, by="Language", covariates=["Language"]),
        fit_durations(one_row, by="Language"),
    ]
    for text in map(shared, fits):
        assert [word in text for word in ("Polish", "Faroese", "Manx")] == [True, False, False]
