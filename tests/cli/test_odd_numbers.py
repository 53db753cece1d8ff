"""Zero, negative, NaN, infinite, tiny and huge numbers give an answer or our own message."""

import json
import re
import tomllib
import warnings

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cli.tiny import LINES, Tiny
from tests.reference import ROOT, commands

NEVER_RIGHT = ["nan", "inf", "-inf", "-1e300"]
ODD = [*NEVER_RIGHT, "0", "-1", "1e-300", "1e300", "1000000000", "9" * 30]
_USUAL = {
    "--gamma": "1,2",
    "--overtime-cvar": "0.9,30",
    "--emergency-minutes": "90,45",
    "--prices": "1,1,1,1",
}
_NEEDED = {
    ("schedule", "--gamma"): "--method covariance",
    ("trade-off", "--gamma"): "--method covariance",
    ("capacity", "--gamma"): "--method covariance",
    ("evaluate clinic", "--gamma"): "--methods covariance",
    ("allocate", "--gamma"): "--method uncertain-moments",
    ("stock", "--gamma"): "--method uncertain-moments",
    ("evaluate surgery", "--gamma"): "--methods uncertain-moments",
    ("schedule", "--overtime-risk"): "--method covariance",
    ("evaluate clinic", "--overtime-risk"): "--methods covariance",
    ("trade-off", "--caution"): "--method robust",
    ("capacity", "--caution"): "--method robust",
    ("evaluate clinic", "--caution"): "--methods robust",
    ("trade-off", "--max-no-show-run"): "--method robust",
    ("capacity", "--max-no-show-run"): "--method robust",
    ("evaluate clinic", "--max-no-show-run"): "--methods robust",
    ("simulate surgery", "--emergency-minutes"): "--emergencies 1",
    ("simulate surgery", "--hold-back"): "--emergencies 1",
    ("simulate surgery", "--prices"): "--emergencies 1",
    ("simulate surgery", "--risk"): "--emergencies 1",
}
_NUMERIC = re.compile(r"(N|P|R|W|G1|LEVEL|SHARE|MINUTES|MEAN|SECONDS|DAYS|COST|DATE)\b")


def numeric_options():
    """(command, flag, place), with a place for each number of an option that takes several."""
    for words, command in commands():
        for option in command.params if words in LINES else ():
            flag = option.opts[0]
            if _NUMERIC.match(option.metavar or "") or flag in (*_USUAL, "--hold-back"):
                yield from ((words, flag, at) for at in range(_USUAL.get(flag, "").count(",") + 1))


def with_option(tiny, command, flag, place, number):
    values = _USUAL.get(flag, "").split(",")
    values[place] = number
    needed = _NEEDED.get((command, flag), "").split()
    return tiny.line(command, *needed, f"{flag}={','.join(values)}")


def sample(kind):
    return tomllib.loads((ROOT / f"tests/samples/{kind}-v1.toml").read_text())


def numeric_keys(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from numeric_keys(value[key], (*path, key))
    elif type(value) in (int, float):
        yield path


def with_key(tiny, command, kind, path, number):
    table = values = sample(kind)
    for key in path[:-1]:
        table = table[key]
    table[path[-1]] = int(number) if number.lstrip("-").isdigit() else float(number)
    tiny.path("odd.toml").write_text(tomli_w.dumps(values))
    return [*command.split(), tiny.path("odd.toml"), "--jobs", "1", *_QUICK[command].split()]


_QUICK = {"schedule": "--method equal", "simulate exchange": "", "site": "--weeks 5"}
OPTIONS = list(numeric_options())
KEYS = [
    (command, kind, path)
    for command, kind in zip(_QUICK, ["clinic", "program", "program"], strict=True)
    for path in numeric_keys(sample(kind))
]


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return Tiny(tmp_path_factory.mktemp("odd")).write()


def check(careops, line, number):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        done = careops(*line, "--json")
    if done.code == 0:
        assert number not in NEVER_RIGHT
        assert isinstance(json.loads(done.out, parse_constant=pytest.fail), dict)
    else:
        assert done.code in (2, 3)
        # Typer itself refuses what is not a whole number where one belongs.
        assert re.match(r"Error: |No plan: |Usage: .*Invalid value for", done.err, re.DOTALL)
        assert done.out == ""


def test_no_option_that_takes_a_number_is_missed():
    typed = {
        (words, option.opts[0])
        for words, command in commands()
        for option in command.params
        if words in LINES and re.search(r"\b(int|float)\b", str(option.type_descriptor.annotation))
    }
    assert typed
    assert typed <= {(command, flag) for command, flag, _ in OPTIONS}


@settings(max_examples=40)
@given(st.sampled_from(OPTIONS), st.sampled_from(ODD))
def test_an_odd_option(careops, tiny, monkeypatch, option, number):
    monkeypatch.chdir(tiny.folder)
    check(careops, with_option(tiny, *option, number), number)


@settings(max_examples=25)
@given(st.sampled_from(KEYS), st.sampled_from(ODD))
def test_an_odd_key(careops, tiny, key, number):
    check(careops, with_key(tiny, *key, number), number)
