import json

import pytest

from careops.optimize.clinic.methods import solve
from careops.optimize.clinic.options import Options
from tests.optimize.clinic.sessions import reference


def options_of(flags):
    words = flags.split()
    values = {}
    for flag, text in zip(words[::2], words[1::2], strict=True):
        name = flag[2:].replace("-", "_")
        values[name] = text if name in ("method", "max_no_show_run") else json.loads(f"[{text}]")
        if name in ("cvar", "overtime_risk"):
            (values[name],) = values[name]
    return Options(**values)


@pytest.mark.parametrize(
    "clinic",
    [
        "five-slot-waiting",
        "five-patient-waiting",
        "ten",
        "fifty",
        "eight-all-show",
        "six-correlated",
    ],
)
def test_every_reference_answer_is_matched(shared, clinic):
    folder = shared / "cases" / "clinic"
    problem, answers = reference(folder / f"{clinic}.toml"), (folder / "answers.json").read_text()
    cases = [case for case in json.loads(answers) if case["clinic"] == f"{clinic}.toml"]
    assert cases
    for case in cases:
        options = options_of(case["options"])
        close = 5e-3 if options.method == "covariance" else 1e-4
        assert solve(problem, options).objective == pytest.approx(case["objective"], rel=close)
