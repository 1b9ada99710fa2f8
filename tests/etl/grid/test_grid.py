import numpy as np
import pytest
from pyproj import Geod
from shapely import LineString, box

from support.files import write_areas
from support.studies import built
from wattshed.etl.readers.grid.line_systems import systems


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        (("380000", "6", "50", ""), [("ac", 380, 2)]),
        (("380000;220000", "12", "50", ""), [("ac", 380, 2), ("ac", 220, 2)]),
        (("220000;380000", "3;6", "", ""), [("ac", 220, 1), ("ac", 380, 2)]),
        (("380000;110000", "3", "", ""), [("ac", 380, 1)]),
        (("400000", "3;6;6", "", ""), [("ac", 400, 2)]),
        (("380000;110000", "6;4", "50;16.7", ""), [("ac", 380, 2)]),
        (("110000", "4", "16.67", ""), [("railway", 110, None)]),
        (("450000", "2", "", "NorNed HVDC"), [("dc", 450, 1)]),
        (("", "3", "", ""), [("ac", None, None)]),
    ],
)
def test_circuits_are_shared_among_voltages(tags, expected):
    assert systems(*tags) == expected


# West, middle and east lie side by side, and north lies on the middle. Nodes 1 to 3 are substations, 4 a joint, 5
# abroad.
LINKS = """l_id,v_id_1,v_id_2,voltage,cables,frequency,name,length_m,wkt_srid_4326
1,1,4,380000,6,50,,60000,"SRID=4326;LINESTRING(10.5 50.5,10.9 50.5)"
2,2,4,380000,6,50,,90000,"SRID=4326;LINESTRING(11.5 50.5,10.9 50.5)"
3,2,1,220000,3,50,,80000,"SRID=4326;LINESTRING(11.5 50.5,10.5 50.5)"
4,2,3,400000,3,50,,50000,"SRID=4326;LINESTRING(11.5 50.5,12.5 50.5)"
5,1,3,500000,2,0,Link,150000,"SRID=4326;LINESTRING(10.5 50.5,12.5 50.5)"
6,1,2,110000,4,16.7,,70000,"SRID=4326;LINESTRING(10.5 50.5,11.5 50.5)"
7,3,5,380000,3,50,,70000,"SRID=4326;LINESTRING(12.5 50.5,13.5 50.5)"
"""
REGIONS = {
    "west": box(10, 50, 11, 51),
    "middle": box(11, 50, 12, 51),
    "east": box(12, 50, 13, 51),
    "north": box(11, 51, 12, 52),
}


def corridors(folder, grid):
    warehouse = built(
        folder,
        scope="regions",
        resolution_arcsec=600,
        region_sets={"regions": write_areas(folder / "regions.gpkg", REGIONS)},
        grid=grid,
    )
    return warehouse, warehouse.frame("FROM transmission").set_index(["region_from", "region_to", "kind"])


def test_corridors_sum_lines_between_substations(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS)
    (tmp_path / "vertices.csv").write_text("v_id,typ\n1,substation\n2,substation\n3,substation\n4,joint\n")
    warehouse, found = corridors(tmp_path, {"path": "links.csv", "dc_ratings_mw": {"Link": 1400}})
    assert found["capacity_mw"].to_dict() == pytest.approx(
        {
            ("middle", "west", "ac"): 2 * 602 * 2.5 + 175 * 3,
            ("east", "middle", "ac"): 3 * 602 * (400 / 380) ** 2 * 1.022,
            ("east", "west", "dc"): 1400,
            ("middle", "north", "ac"): 0,
        },
        rel=1e-3,
    )
    first = found.loc["middle", "west", "ac"]
    reactances = np.array([np.interp(380, [345, 500], [0.3058, 0.2708]) * 150 / 2, 0.3 * 80 * (380 / 220) ** 2])
    length_km = Geod(ellps="WGS84").inv(10.5, 50.5, 11.5, 50.5)[2] / 1000
    expected = [1 / (1 / reactances).sum(), length_km, 0.92 ** (length_km / 1000), 750 * length_km]
    assert list(first[["reactance_ohm", "length_km", "efficiency", "investment_eur_per_mw"]]) == pytest.approx(expected)
    assert warehouse.rows("SELECT region, capacity_mw FROM external_link") == [("east", pytest.approx(1806))]
    assert warehouse.rows("SELECT reason, amount FROM reconciliation WHERE outcome = 'dropped' AND unit = 'km'") == [
        ("supply railways", 70)
    ]


def test_any_layer_of_lines_will_do(tmp_path):
    lines = {"a": LineString([(10.5, 50.5), (11.2, 50.5)]), "b": LineString([(11.5, 50.5), (11.5, 51.5)])}
    path = write_areas(
        tmp_path / "lines.gpkg", lines, 3035, Voltage=[220.0, 380.0], circuits=[2, 1], capacity_mw=[None, 900]
    )["path"]
    found = corridors(tmp_path, path)[1]["capacity_mw"]
    assert (found["middle", "west", "ac"], found["middle", "north", "ac"]) == pytest.approx((1050, 900))
