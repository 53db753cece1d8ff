import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from careops.report.export import export
from careops.workflows.exchange.review import review_exchange

QUARTER = {"from_date": "2024-04-01", "to_date": "2024-06-30"}


def messy(seed, rows=3_000, people=500):
    """Shuffled rows, some with no client, twice in a day, repeated, or with sites in capitals."""
    random = np.random.default_rng(seed)
    client = random.integers(people, size=rows)
    days = client * 480 // people + random.geometric(0.03, rows)
    log = pd.DataFrame(
        {
            "Client ID": np.where(random.random(rows) < 0.07, "", np.char.mod("%04d", client)),
            "Visit Date": (pd.Timestamp("2023-03-01") + pd.to_timedelta(days, "D")).astype(str),
            "Site": random.choice(
                ["Main", "MAIN ", "Van", "Pier", "Barn"], rows, p=[0.6, 0.1, 0.24, 0.045, 0.015]
            ),
            "Syringes Out": random.choice(["10", "20", "100", ""], rows),
            "Syringes In": random.integers(0, 30, rows),
            "Naloxone": random.poisson(0.3, rows),
            "Referral": random.choice(["Yes", "no", ""], rows, p=[0.1, 0.5, 0.4]),
            "Overdose reversals": random.poisson(0.04, rows),
            "Age": random.integers(18, 70, rows),
        }
    )
    housing = random.choice(["own", "street", "boat", ""], people, p=[0.6, 0.3, 0.05, 0.05])
    survey = pd.DataFrame({"Client ID": np.char.mod("%04d", np.arange(people)), "Housing": housing})
    return pd.concat([log, log[log["Client ID"] != ""].head(40)]), survey[:-20]


def by_hand(log, first, last, keep=lambda rows: rows):
    named = log[log["Client ID"] != ""].drop_duplicates()
    days = named.groupby("Client ID")["Visit Date"]
    rows = keep(pd.concat([named, log[log["Client ID"] == ""]]))
    rows = rows[rows["Visit Date"].between(first, last)]
    own = rows[rows["Client ID"] != ""]
    new = days.min()[days.min().between(first, last)].index.intersection(own["Client ID"])
    return {
        "visits": len(own.drop_duplicates(["Client ID", "Visit Date"])) + len(rows) - len(own),
        "clients": own["Client ID"].nunique(),
        "new_clients": len(new),
        "came_back": (own.groupby("Client ID")["Visit Date"].nunique()[new] > 1).sum(),
        "Syringes Out": pd.to_numeric(rows["Syringes Out"]).sum(),
        **rows[["Syringes In", "Naloxone", "Overdose reversals"]].sum(),
        "Referral": (rows["Referral"] == "Yes").sum(),
    }


def test_the_counts_are_those_of_plain_pandas():
    log, survey = messy(0)
    review = review_exchange(log, clients=survey, **QUARTER).hiding(0)
    assert review.items == {
        "Syringes Out": "supply", "Syringes In": "taken in", "Naloxone": "supply",
        "Referral": "yes", "Overdose reversals": "count",
    }  # fmt: skip
    spans = [
        ("2024-04-01", "2024-06-30"),
        ("2024-01-01", "2024-03-31"),
        ("2023-04-01", "2023-06-30"),
    ]
    for (_, row), span in zip(review.totals.iterrows(), spans, strict=True):
        assert row.drop("anonymous").to_dict() == by_hand(log, *span)
    street = survey["Client ID"][survey["Housing"] == "street"]
    expected = by_hand(log, *spans[0], lambda rows: rows[rows["Client ID"].isin(street)])
    assert review.splits["Housing"].loc["street"].to_dict() == expected
    may = by_hand(log, "2024-05-01", "2024-05-31")
    assert review.splits["month"].loc["2024-05"].drop("came_back").to_dict().items() <= may.items()
    main = by_hand(
        log, *spans[0], lambda rows: rows[rows["Site"].str.lower().str.strip() == "main"]
    )
    for key in ("clients", "Syringes Out", "Referral"):
        assert review.splits["site"].loc["Main", key] == main[key]


def narrowest(shown, measure):
    """The least room that the shown figures leave any hidden cell, given that tables add up."""
    cells = [(name, row) for name, table in shown.splits.items() for row in table.index]
    values = [shown.splits[name].loc[row, measure] for name, row in cells]
    values.append(shown.totals.loc["this period", measure])
    sums = [[*(name == table for name, _ in cells), -1] for table in shown.splits]
    bounds = [(0, 1e6) if np.isnan(value) else (value, value) for value in values]
    rooms = [np.inf]
    for at in np.flatnonzero(np.isnan(values[:-1])):
        aim = np.eye(len(values))[at]
        low, high = (
            linprog(sign * aim, A_eq=sums, b_eq=[0] * len(sums), bounds=bounds).fun
            for sign in (1, -1)
        )
        rooms.append(-high - low)
    return min(rooms)


@pytest.mark.parametrize("seed", range(3))
def test_no_hidden_count_can_be_recovered_by_subtraction(seed):
    log, survey = messy(seed, rows=[3_000, 1_200, 6_000][seed])
    shown = review_exchange(log, clients=survey, **QUARTER)
    truth = shown.hiding(0)
    for table in (shown.totals, *shown.splits.values()):
        rests = table["clients"] - table["new_clients"], table["new_clients"] - table["came_back"]
        assert not any(each.between(1, 10).any() for each in (*rests, *map(table.get, table)))
    for measure in ("visits", "new_clients", "came_back", *shown.items):
        assert narrowest(shown, measure) > 10
    # The same attack succeeds when only the small cells themselves are hidden.
    vars(truth)["splits"] = {n: t.mask((t > 0) & (t <= 10)) for n, t in truth.splits.items()}
    assert min(narrowest(truth, each) for each in ("new_clients", "Referral", "Naloxone")) < 1


def test_every_format_hides_a_small_site(careops, tmp_path):
    log, _ = messy(0)
    log.loc[log["Site"] == "Barn", "Syringes In"] = 4_321
    log.to_csv(tmp_path / "log.csv", index=False)
    review = review_exchange(tmp_path / "log.csv", **QUARTER)
    secret = review.hiding(0).splits["site"].loc["Barn", "Syringes In"]
    export(review, ".xlsx")
    texts = [export(review, each).decode() for each in (".json", ".html", ".csv")]
    texts += [table.to_csv() for table in review.tables().values()]
    for text, form in itertools.product(texts, (f"{secret:.0f}", f"{secret:,.0f}")):
        assert form not in text
    line = "review", "exchange", tmp_path / "log.csv", "--from", "2024-04-01", "--to", "2024-06-30"
    found = json.loads(careops(*line, "--items", "naloxone", "--json").out)
    barn = [careops(*line, "--json", "--small-count", n).json["by"]["site"][0] for n in (10, 0)]
    assert [(each["group"], each["visits"] is None) for each in barn] == [
        ("Barn", True),
        ("Barn", False),
    ]
    expected = by_hand(log, *QUARTER.values())
    assert (found["visits"], found["clients"]) == (expected["visits"], expected["clients"])
    assert [(e["item"], e["quantity"]) for e in found["items"]] == [
        ("Naloxone", expected["Naloxone"])
    ]


def test_the_summary_of_a_few_visits_gives_no_count():
    review = review_exchange(pd.DataFrame({"client": range(7), "date": "2025-03-03"}))
    assert "too few people" in review.summary
    assert "had 7 visits" in review.hiding(0).summary
