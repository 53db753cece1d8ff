"""A plain map of areas and sites, drawn from their coordinates alone: no tiles, no network."""

from typing import Any

import numpy as np
import pandas as pd

from careops.data.arrays import Ints
from careops.data.exchange.places import Region
from careops.data.exchange.site_layout import STOREFRONT, VAN_DAY
from careops.report import charts

_KINDS = {
    "Area within reach": (charts.SKY, "circle"),
    "Area out of reach": (charts.ORANGE, "circle"),
    "Storefront": (charts.BLUE, "square"),
    "Van stop": (charts.GREEN, "triangle-up"),
    "Site not used": (charts.GREY, "cross"),
}
_MARKER, _LARGEST = 110, 1_100  # in square pixels


def site_map(region: Region, modules: Ints, small_count: int) -> Any:
    import altair as alt

    areas, sites = _areas(region, modules, small_count), _sites(region, modules)
    used = sites[sites["kind"] != "Site not used"]
    colours, shapes = zip(*_KINDS.values(), strict=True)
    legend = alt.Legend(orient="top", title=None, columns=3)
    at = {"longitude": "x:Q", "latitude": "y:Q"}
    rings = alt.Chart(_rings(used, region.reach)).mark_line(
        color=charts.GREY, strokeWidth=1, strokeDash=[3, 3]
    )
    points = (
        alt.Chart(pd.concat([areas, sites]))
        .mark_point(filled=True)
        .encode(
            color=alt.Color("kind:N", legend=legend).scale(domain=list(_KINDS), range=colours),
            shape=alt.Shape("kind:N", legend=legend).scale(domain=list(_KINDS), range=shapes),
            size=alt.Size("size:Q", scale=None),
            opacity=alt.Opacity("opacity:Q", scale=None),
            tooltip=["name:N", "kind:N"],
            **at,
        )
    )
    labels = alt.Chart(used).mark_text(dy=-16, fontWeight="bold", color=charts.GREY)
    layers = rings.encode(detail="ring:N", order="step:Q", **at) + points
    # The identity projection keeps a mile the same length both ways, whatever the page's width.
    chart = (layers + labels.encode(text="name:N", **at)).project("identity", reflectY=True)
    return chart.properties(height=440)


def _areas(region: Region, modules: Ints, small_count: int) -> pd.DataFrame:
    near, clients = region.reached(modules), region.clients
    if region.counts_people:
        clients = clients.clip(small_count)  # so that no circle gives a small count away
    return region.flat(region.areas).assign(
        name=region.areas["area"],
        kind=np.where(near, "Area within reach", "Area out of reach"),
        size=(_LARGEST * clients / clients.max()).clip(20).round(-1),
        opacity=0.55,
    )


def _sites(region: Region, modules: Ints) -> pd.DataFrame:
    has, sites = modules > 0, region.sites
    kind = np.select(
        [has[:, STOREFRONT], has[:, VAN_DAY]], ["Storefront", "Van stop"], "Site not used"
    )
    both = np.where(modules.all(axis=1), " (and van)", "")
    size = np.where(modules.any(axis=1), _MARKER, _MARKER / 2)
    return region.flat(sites).assign(name=sites["site"] + both, kind=kind, size=size, opacity=1)


def _rings(sites: pd.DataFrame, reach: float) -> pd.DataFrame:
    angles = np.linspace(0, 2 * np.pi, 41)
    ring, step = np.divmod(np.arange(len(sites) * len(angles)), len(angles))
    x = sites["x"].to_numpy()[ring] + reach * np.cos(angles[step])
    y = sites["y"].to_numpy()[ring] + reach * np.sin(angles[step])
    return pd.DataFrame({"ring": ring, "step": step, "x": x.round(4), "y": y.round(4)})
