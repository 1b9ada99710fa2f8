import numpy as np
import pytest
from shapely import box

from support.comparisons import assert_totals_agree
from support.files import era5, write_areas, write_raster
from support.studies import built

TOTAL = "SELECT region_set, technology AS item, sum(potential_mw) AS total FROM potential GROUP BY ALL"
OFFSHORE = "SELECT region, eligible_km2 FROM potential WHERE technology = 'wind_offshore' AND region_set = 'regions'"


def coast(folder, sea, scope_east=10.5, **layers):
    """Germany lies south of 50.3° N from 10 to 10.5° E, and Poland east of it. The sea is to the north."""
    regions = {
        "west": box(10, 50.15, 10.1, 50.3),
        "east": box(10.1, 50.15, scope_east, 50.3),
        "inland": box(10, 50, scope_east, 50.15),
    }
    waters = write_areas(folder / "eez.gpkg", sea, ISO_TER1=list(sea))["path"]
    return {
        "scope": "regions",
        "countries": write_areas(
            folder / "countries.gpkg", {"DE": box(10, 50, 10.5, 50.3), "PL": box(10.5, 50, 11, 50.3)}
        ),
        "region_sets": {"regions": write_areas(folder / "regions.gpkg", regions), "squares": {"grid_deg": 0.2}},
        "layers": {"sea": waters, **layers},
        "technologies": {"wind_onshore": {}, "wind_offshore": {}},
    }


def widths_deg(warehouse):
    """The sea is a band of 0.2°, which holds 1,577 km² for each degree of longitude."""
    return {region: km2 / 1581.6 for region, km2 in warehouse.rows(OFFSHORE)}


@pytest.mark.parametrize("south", [50.3, 50], ids=["sea alone", "land and sea as one"])
def test_coastal_regions_get_their_own_countrys_nearest_sea(tmp_path, south):
    era5().to_netcdf(tmp_path / "era5.nc")
    sea = {"DEU": box(10, south, 10.5, 50.5), "POL": box(10.5, south, 11, 50.5)}
    warehouse = built(tmp_path, weather={"era5": "era5.nc"}, **coast(tmp_path, sea))
    assert widths_deg(warehouse) == pytest.approx({"west": 0.1, "east": 0.4}, abs=0.003)
    assert_totals_agree(warehouse, ["regions", "squares"], [TOTAL])
    with_series = warehouse.rows(
        "SELECT DISTINCT region FROM capacity_factor WHERE technology = 'wind_offshore' AND region_set = 'regions'"
    )
    assert sorted(with_series) == [("east",), ("west",)]
    onshore = warehouse.value(
        "SELECT sum(eligible_km2) FROM potential WHERE technology = 'wind_onshore' AND region_set = 'regions'"
    )
    assert onshore == pytest.approx(
        warehouse.value("SELECT sum(area_km2) FROM region WHERE region_set = 'regions'"), rel=1e-5
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_part_of_a_coast_gets_its_part_of_the_sea_down_to_a_depth(tmp_path, sign):
    depths = write_raster(tmp_path / "depth.tif", sign * np.float32([[60], [40], [-9], [-9], [-9]]), (10, 50, 11, 50.5))
    warehouse = built(
        tmp_path, **coast(tmp_path, {"DEU": box(10, 50.3, 10.5, 50.5)}, scope_east=10.3, bathymetry=depths)
    )
    assert widths_deg(warehouse) == pytest.approx({"west": 0.05, "east": 0.1}, abs=0.003)


def test_a_box_with_nothing_to_tell_land_from_water_says_so(tmp_path):
    assert "the whole box counts as land" in built(tmp_path, technologies={"pv": {}}).notices
