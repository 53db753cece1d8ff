import pytest
from pydantic import Field

from careops.data.errors import InputError
from careops.data.saved import SavedModel, load_model
from careops.data.settings import Settings, SettingsFile
from careops.data.source import Upload


class Prices(Settings):
    waiting: float = Field(default=1, ge=0)


class Shop(SettingsFile):
    KIND = "shop"

    staff: list[str] | dict[str, int]
    prices: Prices = Prices()


class Rate(SavedModel):
    KIND = "rate"

    rate: float


def shop(text, encoding="utf-8"):
    return Shop.load(Upload("shop.toml", text.encode(encoding)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_settings_read_the_same_however_the_editor_saved_them(encoding, ending):
    text = ending.join(['staff = ["café"]', "[prices]", "waiting = 2"])
    assert shop(text, encoding) == Shop(staff=["café"], prices=Prices(waiting=2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("staff = []\n[prices]\nwating = 1", r"'prices.wating' is not a known key.*'waiting'"),
        ("staff = []\n[prices]\nwaiting = -1", r"'prices.waiting' is -1: .* equal to 0"),
        ("staff = []\n[prices]\nwaiting = nan", r"'prices.waiting' is nan"),
        ("staff = {a = 1.5}", r"^shop.toml: 'staff.a' is 1.5: it should be a whole number[^']*$"),
        ("[prices]", "'staff' is missing"),
        ("staff = [", "not a valid shop file"),
        ("staff = []\nformat_version = 2", "version 2, from a newer careops"),
        ('kind = "clinic"', "of the kind 'clinic'. Give a 'shop' file"),
        (" \n", "is empty"),
    ],
)
def test_a_mistake_is_named_with_its_key(text, message):
    with pytest.raises(InputError, match=message):
        shop(text)


@pytest.mark.parametrize(("name", "encoding"), [("новый", "cp1251"), ("初诊", "gbk")])
def test_another_scripts_code_page_is_refused_rather_than_garbled(name, encoding):
    with pytest.raises(InputError, match="save it as UTF-8"):
        shop(f'staff = ["{name}"]', encoding)


def test_a_pasted_no_break_space_is_a_space():
    assert shop('staff\u00a0= ["a"]').staff == ["a"]


def test_the_same_mistake_in_python_gets_the_same_words():
    with pytest.raises(InputError, match="'waiting' is -1"):
        Prices(waiting=-1)


def test_written_settings_carry_their_version_and_read_back():
    settings = Shop(staff={"a": 2}, prices=Prices(waiting=3))
    assert "format_version = 1" in settings.to_toml()
    assert shop(settings.to_toml()) == settings


def test_a_model_saves_and_loads(tmp_path):
    Rate(rate=0.1 + 0.2).save(tmp_path / "rate.json")
    assert Rate.load(tmp_path / "rate.json").rate == 0.1 + 0.2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"kind": "rate", "format_version": 2, "rate": 1}', "from a newer careops"),
        (b'{"kind": "returns", "format_version": 1}', "of the kind 'returns'"),
        (b'{"kind": "rate", "format_version": 1, "rate": NaN}', "'rate' is nan"),
        (b'{"kind": "rate", "format_ver', "is damaged"),
        (b"\x80\x04\x95\x05\x00\x00\x00\x00\x00\x00\x00K\x01.", "not a saved careops model"),
        (b"[" * 100_000, "is damaged"),
    ],
    ids=["newer", "other kind", "nan", "cut short", "pickle", "deep"],
)
def test_a_model_that_cannot_be_trusted_is_refused_by_name(content, message):
    with pytest.raises(InputError, match=f"m.json.*{message}"):
        load_model(Upload("m.json", content), Rate)
