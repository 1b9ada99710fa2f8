"""Lines as providers outside Europe publish them. The files are generated in their layouts."""

import pandas as pd
import pytest
from shapely import LineString

from support.one_country import built_country, layer

ACROSS = LineString([(10.2, 50.5), (10.8, 50.5)])  # 42.6 km, short enough to carry three times its natural load
CIRCUIT_380_MW = 3 * 602


def corridors(folder, files, path, **options):
    warehouse = built_country(folder, files, grid={"path": path, **options})
    return warehouse.mapping("SELECT kind, capacity_mw FROM transmission WHERE capacity_mw > 0"), warehouse.warnings


def test_hiflds_codes_types_and_statuses(tmp_path):
    rows = [
        ("AC; OVERHEAD", "IN SERVICE", 380),
        ("OVERHEAD", "NOT AVAILABLE", 380),
        ("AC; OVERHEAD", "IN SERVICE", -999999),
        ("AC; OVERHEAD", "INACTIVE", 380),
        ("AC; OVERHEAD", "PROPOSED", 380),
        ("AC; UNDERGROUND", "UNDER CONSTRUCTION", 380),
        ("DC; OVERHEAD", "IN SERVICE", 500),
    ]
    lines = layer(
        [ACROSS] * len(rows), **dict(zip(("TYPE", "STATUS", "VOLTAGE"), zip(*rows, strict=True), strict=True))
    )
    found, warnings = corridors(tmp_path, {"lines.gpkg": lines.to_crs(3857)}, "lines.gpkg", min_voltage_kv=220)
    assert found == pytest.approx({"ac": 2 * CIRCUIT_380_MW, "dc": 600})
    assert warnings == pytest.approx(
        {"lines_incomplete": 42.6, "circuits_assumed": 2 * CIRCUIT_380_MW, "dc_rating_assumed": 600}, rel=2e-3
    )


EARTH = {
    "line_id": ["1-1", "2-1", "3-1", "4-1"],
    "voltage": [380_000, 380_000, 500_000, 400],
    "circuits": [1.5, 1, 1, 1],
    "tag_frequency": [50, 50, 0, 50],
    "tag_type": "line",
    "length": 66_800,  # on a Mercator map
    "under_construction": ["False", "True", "False", "False"],
    "dc": [False, False, True, False],
}
LAYOUTS = {
    "PyPSA-Earth's layer": ({"grid/lines.geojson": layer([ACROSS] * 4, **EARTH)}, 1.5),
    "PyPSA-Earth's table": ({"grid/lines.csv": pd.DataFrame(EARTH).assign(bus0=1, bus1=2, geometry=ACROSS.wkt)}, 1.5),
    "PyPSA's folder": (
        {
            "grid/buses.csv": "name,v_nom,x,y\na,380,10.2,50.5\nb,380,10.8,50.5\n",
            "grid/lines.csv": "name,bus0,bus1,x,length,num_parallel\nab,a,b,12.5,43,2\n",
            "grid/links.csv": "name,bus0,bus1,carrier,p_nom\nhvdc,a,b,DC,600\npipe,a,b,H2 pipeline,9000\n",
            "grid/desktop.ini": "[.ShellClassInfo]\n",
        },
        2,
    ),
    "SciGRID": (
        {
            "grid/links.csvdata": "l_id,v_id_1,v_id_2,voltage,cables,frequency,length_m,wkt_srid_4326\n"
            + "".join(f"{at},1,2,380000,3,{50 * bool(at)},43000,'SRID=4326;{ACROSS.wkt}'\n" for at in range(21))
        },
        20,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_circuits(tmp_path, layout):
    files, circuits = LAYOUTS[layout]
    found, warnings = corridors(tmp_path, files, "grid")
    assert found == pytest.approx({"ac": circuits * CIRCUIT_380_MW, "dc": 600})
    assert set(warnings) <= {"dc_rating_assumed", "lines_incomplete"}


def test_a_condition_also_picks_the_rows_of_a_table(tmp_path):
    files = LAYOUTS["PyPSA-Earth's table"][0]
    assert corridors(tmp_path, files, "grid", where="voltage = 500000")[0] == {"dc": 600}
