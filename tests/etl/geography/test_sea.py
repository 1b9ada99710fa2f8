import numpy as np
import pytest
import shapely
from shapely import box

from support.comparisons import assert_totals_agree
from support.files import era5, write_areas, write_load, write_plants, write_raster
from support.studies import built
from wattshed.models.geography.shapes import area_km2, polygonal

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


@pytest.mark.parametrize("seed", [4, 10])
def test_totals_do_not_depend_on_the_regions_on_a_ragged_coast(tmp_path, seed):
    """Cutting provinces rounds the coast, so that slivers lie between them and the sea."""
    random, angles = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, 120, endpoint=False)
    shore = np.c_[np.cos(angles), np.sin(angles)] * random.uniform(0.4, 0.5, (120, 1)) + (10, 50)
    island = polygonal(shapely.make_valid(shapely.Polygon(np.round(shore * 150) / 150)))
    whole, towns = box(9.3, 49.3, 10.7, 50.7), random.uniform(-0.4, 0.4, (8, 2)) + (10, 50)
    cells = shapely.voronoi_polygons(shapely.multipoints(towns), extend_to=whole).geoms
    provinces = {str(number): polygonal(cell & island) for number, cell in enumerate(cells)}
    era5(longitudes=(9.5, 10, 10.5), latitudes=(50.5, 50, 49.5)).to_netcdf(tmp_path / "era5.nc")
    write_load(tmp_path / "load.csv", DE=1000)
    warehouse = built(
        tmp_path,
        scope="provinces",
        resolution_arcsec=300,
        countries=write_areas(tmp_path / "countries.gpkg", {"DE": island}),
        layers={"sea": write_areas(tmp_path / "eez.gpkg", {"DE": whole - island}, ISO_TER1=["DEU"])["path"]},
        region_sets={"provinces": write_areas(tmp_path / "provinces.gpkg", provinces), "squares": {"grid_deg": 0.125}},
        weather={"era5": "era5.nc"},
        technologies={"wind_onshore": {}, "wind_offshore": {}},
        demand={"load": "load.csv"},
        plants=write_plants(tmp_path / "plants.csv", *(("Oil", "", "DE", 1, 2000, None, *at) for at in shore)),
    )
    assert_totals_agree(warehouse, ["provinces", "squares"])
    km2 = warehouse.value("SELECT sum(eligible_km2) FROM potential WHERE region_set = 'squares'")
    assert km2 == pytest.approx(area_km2(whole), rel=1e-5)
