import numpy as np
import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.data.exchange.places import Region, read_areas, read_plan, read_sites
from careops.data.exchange.program import Program
from careops.data.exchange.supplies import read_stock
from tests.data.rewrites import REWRITES, upload
from tests.exchange_programs import AREAS, SITES

GLOBE = "zip,lat,lon,clients\n02134,41.8781,-87.6298,30\n10001,40.7128,-74.006,20\n"
TABLES = [
    (read_areas, AREAS),
    (read_areas, GLOBE),
    (read_sites, SITES),
    (read_plan, "site,storefronts,van_days\nLeft,1,0\nRight,0,2\n"),
    (read_stock, "site,stock\nLeft,1200\nRight,80.5\n"),
]


def region(areas, sites=None, unit="miles"):
    return Region.of(Program(distance=unit), upload(areas), sites and upload(sites))


def comparable(table):
    frame = table.frame.reset_index(drop=True)
    return frame.assign(**{frame.columns[0]: frame.iloc[:, 0].str.casefold()})


@pytest.mark.parametrize("way", REWRITES)
def test_tables_read_the_same_however_they_were_saved(way):
    for read, text in TABLES:
        rewritten = read(REWRITES[way](text))
        pd.testing.assert_frame_equal(comparable(rewritten), comparable(read(upload(text))))


@pytest.mark.parametrize(("unit", "known"), [("miles", 711), ("km", 1144)])
def test_chicago_is_the_known_distance_from_new_york(unit, known):
    assert region(GLOBE, unit=unit).distances[0, 1] == pytest.approx(known, abs=1)


def test_distances_and_the_map_cross_the_date_line():
    near = region("area,lat,lon\nA,-17,179.99\nB,-17,-179.99\n")
    assert near.within_reach.all()
    assert np.ptp(near.flat(near.areas)["x"]) == pytest.approx(near.distances[0, 1], rel=1e-3)


def test_a_site_named_after_an_area_takes_its_coordinates():
    assert region(AREAS, "site\nEAST\n").distances.tolist() == [[12, 6, 0, 18]]


@pytest.mark.parametrize(
    ("areas", "sites", "message"),
    [
        (AREAS.replace("East,12,0", "East,,"), None, "row 4: there are no coordinates for 'East'"),
        ("area,clients\nA,3\nB,4\n", None, "latitude and longitude, or x and y"),
        (GLOBE, SITES, "Give every site its latitude and longitude"),
        (GLOBE.replace("41.8781", "141"), None, "this is not a latitude"),
        (AREAS.replace("East", "west"), None, "the same area is listed twice"),
        (AREAS.replace("150", "-150"), None, "out of range"),
        (AREAS.replace("150", ""), None, "this is blank"),
        ("area,x,y,clients\nA,0,0,0\n", None, "every area has 0"),
        ("area,x,y,priority\nA,0,0,0\nB,0,1,1\n", None, "priority"),
        (AREAS, SITES.replace("1,0\nR", "0.5,0\nR"), "this is not a count"),
    ],
)
def test_a_fault_in_the_places_is_named(areas, sites, message):
    with pytest.raises(InputError, match=message):
        region(areas, sites)
