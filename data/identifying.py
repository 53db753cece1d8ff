"""Whether a column would point at people if its values were named in a model or a report."""

import re

import pandas as pd

from careops.data.reading.headers import words_of
from careops.data.reading.log_roles import PERSON

FEWEST_PEOPLE = 3  # behind any label that is named in something to be shared
_FEW_VALUES = 20
_PERSONAL = re.compile(
    r"\b(?:e ?mail|(?:tele|cell)?phone|mobile|tel|telefon|address|street|dob|birth ?(?:date|day)|"
    r"date (?:of )?birth|geburtsdatum|ssn|social security|passport|next of kin)\b"
)
_POSTCODE = re.compile(r"\b(?:post(?:al)? ?code|zip ?(?:code)?\d?|plz|code postal|cep)\b")
# With few values, these may hold members of staff, or answers such as "new" and "yes".
_ROLE_OF_A_PERSON = re.compile(r"^(?:user|member|patient|customer|who|subject)$|^user|^name$", re.I)
_DETAIL = r"\d{3}|^\d+[a-z]? \w+ \w|\d[-/.]\d+[-/.]\d"
_EMAIL = r"\S+@\S+\.\w+"
_PHONE = r"\+?(?:[ ().-]{0,2}\d){9,15}"


def why_identifying(
    header: str, values: pd.Series, people: pd.Series | None = None, *, rare_is_safe: bool = False
) -> str:
    """The reason, to follow "since"; empty if the column is safe to name.

    `people` says whose each row is. Without it, each row is taken for another person.
    With `rare_is_safe`, a value points at someone only if they have it on several rows.
    """
    sizes = people_behind(values, people)
    if sizes.empty:
        return ""
    texts, many = sizes.index.astype(str).str.removesuffix(".0"), len(sizes) > _FEW_VALUES
    if texts.str.fullmatch(_EMAIL).mean() > 0.5:
        return "it holds e-mail addresses"
    # "Phone: yes or no" and "Address type" are safe. What has digits, or many values, is not.
    detailed = many or texts.str.contains(_DETAIL, case=False).mean() > 0.5
    if detailed and _PERSONAL.search(" ".join(words_of(header))):
        return "it holds contact details or dates of birth"
    if PERSON.rank(header) is not None and (detailed or not _ROLE_OF_A_PERSON.search(header)):
        return "it holds their names or numbers"
    if pd.api.types.is_float_dtype(values) and (values.dropna() % 1).any():
        return ""
    # A few long numbers with no spaces in them may be clinical codes.
    if texts.str.fullmatch(_PHONE).mean() > 0.5 and (many or texts.str.contains(r"^0|\D").any()):
        return "it looks like telephone or record numbers"
    nearly_own = sizes[sizes < FEWEST_PEOPLE].sum() > sizes.sum() / 2
    nearly_own &= not rare_is_safe or values.count() >= 2 * sizes.sum()
    if many and nearly_own and not pd.api.types.is_numeric_dtype(values):
        return "most of its values belong to only one or two people"
    return ""


def people_behind(values: pd.Series, people: pd.Series | None = None) -> pd.Series:
    """For each value, how many people have it. A row with no client counts as one."""
    if people is not None:
        pairs = pd.DataFrame({"value": values, "person": people})
        values = values[~(pairs.duplicated() & pairs["person"].notna())]
    counts = values.value_counts()
    return counts[counts > 0]


def is_postcode(header: str) -> bool:
    """Its digits name a place, so 60615 is not more than 60614."""
    return bool(_POSTCODE.search(" ".join(words_of(header))))
