"""The wards file, and a plan of nurses. Every figure is for one shift."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from careops.data import limits
from careops.data.arrays import Bools, Floats
from careops.data.checks import check_count
from careops.data.clinic.fields import NUMBER
from careops.data.display import Displayable
from careops.data.errors import InputError, suggestion
from careops.data.labels import find_label, label_key
from careops.data.output import write_whole
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource
from careops.data.settings import Settings, SettingsFile
from careops.data.sheets import csv_bytes

_MOST = 10_000
Nurses = Annotated[float, Field(ge=0, le=_MOST), NUMBER]
Headcount = Annotated[int, Field(ge=0, le=_MOST), NUMBER]
Price = Annotated[float, Field(ge=0.01, le=1e7), NUMBER]
Ratio = Annotated[float, Field(ge=0.1, le=100), NUMBER]
PLAN_ROLES = (
    Role("name", "label", names("name, ward or pool, ward, pool"), required=True),
    Role("nurses", "number", names("nurses, core, staff"), required=True),
)


class NursePrices(Settings):
    core: Price
    agency: Price


class Ward(Settings):
    """`need` and `surge` may be left to a history. `today` and `least` count core nurses."""

    need: Nurses | None = None
    surge: Nurses | None = None
    patients_per_nurse: Ratio | None = None
    today: Headcount | None = None
    least: Headcount = 0


class FloatPool(Settings):
    price: Price
    wards: tuple[str, ...] = Field(min_length=1)
    today: Headcount = 0


class Wards(SettingsFile):
    """Wards, the float pools that cover them, and what a nurse costs for a shift.

    `absence` is the share of employed nurses' shifts that are lost to leave and sickness.

    >>> wards = Wards(prices={"core": 300, "agency": 750}, wards={"A": {"need": 6, "surge": 2}})
    >>> wards.wards["A"].surge
    2.0
    """

    KIND: ClassVar[str] = "wards"

    prices: NursePrices
    wards: dict[str, Ward] = Field(default_factory=dict, max_length=limits.WARDS)
    pools: dict[str, FloatPool] = Field(default_factory=dict, max_length=limits.POOLS)
    patients_per_nurse: Ratio | None = None
    absence: Annotated[float, Field(ge=0, le=0.6), NUMBER] = 0.0

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        keys = [label_key(name) for name in (*self.wards, *self.pools)]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise ValueError(f"'{twice[0]}' names two wards or pools. Give each its own name")
        for name, pool in self.pools.items():
            for ward in pool.wards if self.wards else ():
                if label_key(ward) not in keys[: len(self.wards)]:
                    offer = suggestion(ward, self.wards)
                    raise ValueError(
                        f"the pool '{name}' covers '{ward}', which is no ward. {offer}"
                    )
        return self

    @property
    def cover(self) -> Bools:
        """By pool and ward."""
        keys = [label_key(name) for name in self.wards]
        rows = [np.isin(keys, list(map(label_key, pool.wards))) for pool in self.pools.values()]
        return np.array(rows, bool).reshape(len(self.pools), len(keys))

    @property
    def wages(self) -> Floats:
        """Of a core nurse in each ward, and then of a nurse in each pool."""
        return np.array(
            [self.prices.core] * len(self.wards) + [p.price for p in self.pools.values()]
        )

    @property
    def today(self) -> "StaffPlan | None":
        core = {name: each.today for name, each in self.wards.items() if each.today is not None}
        pools = {name: each.today for name, each in self.pools.items()}
        return StaffPlan(core, pools) if core and len(core) == len(self.wards) else None

    def headcounts(self, nurses: Mapping[str, int], default: float = 0) -> Floats:
        """In the order of `wages`."""
        known = dict.fromkeys([*self.wards, *self.pools], True)
        if unknown := [name for name in nurses if not find_label(name, known)]:
            offer = suggestion(unknown[0], known)
            raise InputError(
                f"The plan has nurses for '{unknown[0]}', which is no ward or pool. {offer}"
            )
        found = (find_label(name, nurses) for name in known)
        return np.array([default if each is None else each for each in found], float)


@dataclass(frozen=True)
class StaffPlan(Displayable):
    """The nurses to employ for each shift. A solved plan also has its `objective`.

    >>> StaffPlan(core={"A": 6}, pools={"float": 2}).table["nurses"].tolist()
    [6, 2]
    """

    core: Mapping[str, int]
    pools: Mapping[str, int] = field(default_factory=dict)
    objective: float = field(default=np.nan, compare=False, kw_only=True)
    proven: bool = field(default=False, compare=False, kw_only=True)

    def __post_init__(self) -> None:
        for name, nurses in self.nurses.items():
            check_count(f"The nurses for {name}", nurses, least=0, most=10 * _MOST)

    @property
    def nurses(self) -> dict[str, int]:
        return {**self.core, **self.pools}

    @property
    def table(self) -> pd.DataFrame:
        kinds = ["ward"] * len(self.core) + ["pool"] * len(self.pools)
        return pd.DataFrame(self.nurses.items(), columns=["name", "nurses"]).assign(kind=kinds)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `table` as CSV."""
        write_whole(path, csv_bytes(self.table))


def read_pins(source: TableSource, options: ReadOptions | None) -> tuple[dict[str, int], Table]:
    table = read_table(source, PLAN_ROLES, options, what="plan of nurses")
    table.reading.consulted.add("kind")
    name, nurses = table.frame["name"], table.frame["nurses"]
    if (bad := ~nurses.between(0, _MOST) | (nurses % 1 > 0)).any():
        raise table.fault("nurses", bad, "this is no number of nurses", "Give a whole number.")
    if name.duplicated().any():
        raise table.fault("name", name.duplicated(), "it is listed twice", "Keep one row.")
    return dict(zip(name, map(int, nurses), strict=True)), table
