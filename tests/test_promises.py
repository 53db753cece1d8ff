"""What a release has offered, and what users have saved with it, keeps working.

Never remove a line from samples/public-api.txt or edit a sample: add to them.
"""

import json
import re
import tomllib

import pytest

from careops.data import Clinic, InputError, Program, Upload
from careops.fitting import DurationModel, ReturnModel
from careops.workflows.runs import Run
from careops.workflows.studies.grid import Study
from tests.reference import ROOT, promises, public

SAMPLES = ROOT / "tests/samples"
KINDS = [Run, Study, *(value for _, value in public() if hasattr(value, "KIND"))]
each_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.KIND)


def test_the_public_names_and_options_are_frozen():
    frozen, offered = set((SAMPLES / "public-api.txt").read_text().splitlines()), set(promises())
    # An argument that was required may gain a default.
    required = {re.sub(r"=.*\)$", ")", line) for line in offered}
    assert frozen - offered - required == set(), "a released name, argument or default has changed"
    assert offered - frozen == set(), "if this is to be public for good: python -m tests.reference"


def sample_of(kind):
    return min(SAMPLES.glob(f"{kind.KIND}-v1.*"))


def is_within(saved, loaded):
    if isinstance(saved, dict):
        return all(is_within(value, loaded[key]) for key, value in saved.items())
    if isinstance(saved, list):
        return len(saved) == len(loaded) and all(map(is_within, saved, loaded))
    return saved == loaded or str(saved) == loaded


@each_kind
def test_every_frozen_sample_opens_whole(kind):
    for path in [sample_of(kind), *SAMPLES.glob(f"{kind.KIND}-*v[0-9]*.*")]:
        saved = (json if path.suffix == ".json" else tomllib).loads(path.read_text())
        if saved["kind"] != kind.KIND and path.stem.startswith(saved["kind"]):
            continue  # clinic-model is no clinic
        assert saved.pop("kind") == kind.KIND
        assert saved.pop("format_version") <= kind.VERSION
        assert is_within(saved, kind.load(path).model_dump(mode="json"))


@each_kind
def test_the_present_version_has_a_sample(kind):
    assert list(SAMPLES.glob(f"{kind.KIND}-*v{kind.VERSION}.*"))


@each_kind
def test_a_newer_version_is_refused_by_name(kind):
    text = sample_of(kind).read_text()
    text = text.replace("format_version = 1", "format_version = 99")
    text = text.replace('"format_version": 1', '"format_version": 99')
    with pytest.raises(InputError, match=f"mine is a '{kind.KIND}' file of format version 99"):
        kind.load(Upload("mine", text.encode()))


@pytest.mark.parametrize(("kind", "other"), [(Clinic, Program), (ReturnModel, DurationModel)])
def test_the_wrong_kind_is_refused_by_name(kind, other):
    with pytest.raises(InputError, match=f"of the kind '{other.KIND}'. Give a '{kind.KIND}' file"):
        kind.load(sample_of(other))
