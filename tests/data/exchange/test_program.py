import datetime as dt
from pathlib import Path

import pytest

from careops.data.errors import InputError
from careops.data.exchange.program import Program, Van
from careops.data.source import Upload
from tests.exchange_programs import SMALL

SAMPLE = Path(__file__).parents[2] / "samples" / "program-v1.toml"


def load(text):
    return Program.load(Upload("program.toml", text.encode()))


def test_new_clients_are_negative_binomial_as_in_scipy():
    from scipy.stats import nbinom

    assert load(SMALL).new_clients.per_day == pytest.approx(nbinom.mean(3, 0.75))


def test_a_program_reads_back_from_its_own_toml():
    program = Program.load(SAMPLE)
    assert load(program.to_toml()) == program


def test_days_may_be_short_and_a_list_of_one_needs_no_brackets():
    assert load('closed = ["sun", "2026-12-25"]').closed == ("Sunday", dt.date(2026, 12, 25))
    assert Van(days="tues", success=0.1, stops=60614) == Van(
        days=["Tuesday"], success=[0.1], stops=["60614"]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL.replace("warm_up", "warmup"), "Did you mean 'warm_up'"),
        (SMALL.replace("[0.8, 0.2]", "[0.8, 0.4]"), "adds up to 1.2"),
        (SMALL.replace("[0.8, 0.2]", "[1.0]"), "one of each for every phase"),
        (SMALL.replace("[0.2, 0.02]", "[0.02, 0.2]"), "fastest to the slowest"),
        (SMALL.replace("[0.2, 0.02]", "[0.2, 0]"), r"returns.rates\[2\]"),
        (SMALL.replace("exit = 0.15", "exit = nan"), "returns.exit"),
        (SMALL.replace("exit = 0.15", "exit = true"), "returns.exit"),
        (SMALL.replace("size = 3", ""), "both size and probability"),
        (SMALL.replace("140", "1e300"), "'days'"),
        ('start = "today"\nwarm_up = 10', "Remove warm_up"),
        ('closed = ["Sundy"]', "Did you mean 'Sunday'"),
        ('closed = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]', "at least one open"),
        ("at_risk = 22.4", "at_risk"),
        ('[van]\ndays = ["mon"]\nstops = ["A", "B"]', "2 stops for 1 van-days"),
        ("[van]\nsuccess = [5]", "van.success"),
        ("[plan]\nbudget = 10", "nothing to choose from"),
        ('[[areas]]\nname = "A"\nlatitud = 3', "Did you mean 'latitude'"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        load(text)
