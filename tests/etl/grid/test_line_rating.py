"""Three strips, with a weather cell every quarter of a degree."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import LineString, box

import wattshed as ws
from support.exports import exported, notices_of
from support.files import era5, write_areas, write_load, write_plants
from support.reference_physics import sun
from support.studies import built, write_study
from support.target_models import solve_osemosys, solve_pypsa
from wattshed.models.grid.heat_balance import Conductor
from wattshed.schema import InputError

STRIPS = {"a": box(9.9, 49.9, 10.1, 50.6), "b": box(10.1, 49.9, 10.55, 50.6), "c": box(10.55, 49.9, 10.85, 50.6)}
LINES = [  # the first passes a cell in which it has no end
    ("long", 100, "ac", False, [(10, 50), (10.5, 50)]),
    ("back", 60, "ac", False, [(10.25, 50.5), (10, 50.5)]),
    ("cable", 40, "ac", True, [(10, 50.25), (10.25, 50.25)]),
    ("link", 30, "dc", False, [(10, 50.25), (10.25, 50.25)]),
    ("inner", 500, "ac", False, [(10.25, 50), (10.25, 50.5)]),
    ("buried", 900, "ac", True, [(10.5, 50), (10.75, 50)]),
]
RATING = "SELECT rating_factor FROM transmission_rating WHERE region_set = 'strips' ORDER BY time_utc"


def weather(longitudes=(10, 10.25, 10.5, 10.75)):
    light = era5(longitudes=longitudes)
    return light.assign({name: light[name].copy(data=light[name] * 0.15) for name in ("u10", "v10", "u100", "v100")})


def write_lines(path, lines):
    names, mw, kinds, cables, routes = zip(*lines, strict=True)
    columns = {"name": names, "voltage": 220_000, "s_nom": mw, "underground": cables}
    columns["frequency"] = [50 if kind == "ac" else 0 for kind in kinds]
    gpd.GeoDataFrame(columns, geometry=list(map(LineString, routes)), crs=4326).to_file(path)
    return path.name


def study(folder, line_rating=True, **more):
    weather().to_netcdf(folder / "era5.nc")
    return {
        "scope": "strips",
        "region_sets": {"strips": write_areas(folder / "strips.gpkg", STRIPS)},
        "weather": {"era5": "era5.nc"},
        "grid": {"path": write_lines(folder / "lines.gpkg", LINES), "line_rating": line_rating},
    } | more


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    """All power is made in a, and the corridor to b is too weak for the rest."""
    folder = tmp_path_factory.mktemp("rating")
    write_load(folder / "load.csv", DE=2000)
    sections = study(
        folder,
        countries=write_areas(folder / "countries.gpkg", {"DE": box(9.9, 49.9, 10.85, 50.6)}),
        demand={"load": "load.csv"},
        plants=write_plants(folder / "plants.csv", ("Nuclear", "", "DE", 9000, 2010, None, 10, 50.2)),
        scenarios={"fixed": {"expansion": []}, "lines": {"expansion": ["ac"]}},
    )
    return built(folder, **sections)


def cell_factor(source, longitude, latitude):
    """From the raw weather, with pvlib's sun."""
    cell = source.sel(longitude=longitude, latitude=latitude).to_dataframe()
    cell["low"], cell["high"] = np.hypot(cell["u10"], cell["v10"]), np.hypot(cell["u100"], cell["v100"])
    mean, ghi, direct = cell.rolling(2).mean()[1:], *(cell[name].to_numpy()[1:] / 3600 for name in ("ssrd", "fdir"))
    up = np.cos(np.radians(sun(cell.index[:-1], longitude, latitude)["zenith"].to_numpy()))
    direct = np.where(up > np.sin(np.radians(3)), direct, 0)
    hourly = Conductor().ampacity_a(
        80,
        air_c=mean["t2m"].to_numpy() - 273.15,
        wind_ms=(mean["low"] * 1.5 ** np.log10(mean["high"] / mean["low"])).to_numpy(),
        wind_angle_deg=45,
        incident_wm2=direct / up + ghi - direct + 0.1 * np.pi * ghi,
    )
    return np.minimum(
        hourly / Conductor().ampacity_a(80, air_c=35, wind_ms=0.6, wind_angle_deg=90, incident_wm2=900), 1.3
    )


def worst(latitude, *longitudes):
    return np.min([cell_factor(weather(), longitude, latitude) for longitude in longitudes], axis=0)


def factors(warehouse):
    return warehouse.frame(RATING)["rating_factor"].to_numpy()


def test_a_corridor_weighs_each_overhead_lines_worst_cell_and_counts_cables_as_one(warehouse):
    assert warehouse.rows("SELECT DISTINCT region_from, region_to, kind FROM transmission_rating") == [("a", "b", "ac")]
    expected = (100 * worst(50, 10, 10.25, 10.5) + 60 * worst(50.5, 10, 10.25) + 40) / 200
    assert np.ptp(expected) > 0.15
    assert cell_factor(weather(), 10, 50).max() == 1.3
    np.testing.assert_allclose(factors(warehouse), expected, atol=1e-3)
    assert warehouse.value("SELECT capacity_mw FROM transmission WHERE region_to = 'b' AND kind = 'ac'") == 200


@pytest.mark.slow
def test_shapes_on_an_open_warehouse_are_rated_too(warehouse):
    rows = {"north": box(9.9, 50.3, 10.85, 50.6), "south": box(9.9, 49.9, 10.85, 50.3)}
    network = ws.open(warehouse.folder).to_pypsa(gpd.GeoSeries(rows, crs=4326))
    expected = np.min([cell_factor(weather(), 10.25, latitude) for latitude in (50, 50.25, 50.5)], axis=0)
    np.testing.assert_allclose(network.links_t.p_max_pu["north south ac"], expected, atol=1e-3)


def test_pypsa_fills_the_corridor_to_its_rating(warehouse, tmp_path):
    network = solve_pypsa(exported(warehouse, "pypsa", tmp_path / "fixed", "--scenario", "fixed"))
    flow = network.links_t.p0["a b ac"] / network.links.p_nom["a b ac"]
    np.testing.assert_allclose(flow, factors(warehouse), rtol=1e-5)
    assert sorted(network.links_t.p_max_pu) == ["a b ac", "b a ac"]
    grown = solve_pypsa(exported(warehouse, "pypsa", tmp_path / "lines", "--scenario", "lines"))
    np.testing.assert_allclose(grown.links_t.p_min_pu["a b ac_new"], -factors(warehouse), rtol=1e-5)


def test_fewer_time_steps_keep_the_mean_and_the_cap(warehouse, tmp_path):
    ws.open(warehouse.folder).export("csv", to=tmp_path / "csv", time={"typical_periods": 1, "period_hours": 24})
    found = pd.read_csv(tmp_path / "csv/model_line_rating.csv")["rating_factor"]
    assert len(found) == 24
    assert found.mean() == pytest.approx(factors(warehouse).mean(), rel=1e-5)
    assert found.max() <= factors(warehouse).max() + 1e-6


@pytest.mark.slow
def test_osemosys_fills_the_corridor_to_its_rating(warehouse, tmp_path):
    export = exported(warehouse, "osemosys", tmp_path / "model", "--scenario", "fixed")
    result = solve_osemosys(export, tmp_path, through_otoole=False)[1]
    sent_pj = result("UseByTechnology").query("TECHNOLOGY == 'a__b__ac'")["VALUE"].sum()
    static_mw = result("TotalCapacityAnnual").query("TECHNOLOGY == 'a__b__ac'")["VALUE"].item() * 1000
    assert sent_pj == pytest.approx(static_mw * factors(warehouse).mean() * 8760 * 3.6e-6, rel=1e-3)


def test_a_format_without_hourly_lines_says_so(warehouse, tmp_path):
    assert "takes no hourly line rating" in notices_of(exported(warehouse, "urbs", tmp_path / "urbs"))
    assert "takes no hourly line rating" in notices_of(exported(warehouse, "netcdf", tmp_path / "netcdf"))
    assert "takes no hourly line rating" in ws.open(warehouse.folder).to_xarray().attrs["comment"]


@pytest.mark.slow
def test_a_line_across_180_degrees_is_rated_on_its_own_cells(tmp_path):
    source = weather((179.5, 179.75, 180, 180.25, 180.5))
    source.to_netcdf(tmp_path / "pacific.nc")
    sides = {"east": box(-180, 49.9, -179.4, 50.6), "west": box(179.4, 49.9, 180, 50.6)}
    (tmp_path / "links.csv").write_text(
        "l_id,v_id_1,v_id_2,voltage,cables,frequency,length_m,wkt_srid_4326\n"
        '1,1,2,220000,3,50,90000,"SRID=4326;LINESTRING(179.75 50,-179.75 50)"'
    )
    found = built(
        tmp_path,
        scope="strips",
        region_sets={"strips": write_areas(tmp_path / "sides.gpkg", sides)},
        weather={"era5": "pacific.nc"},
        grid={"path": "links.csv", "line_rating": True},
    )
    assert "longer than 80 km" in found.notices
    expected = np.min([cell_factor(source, longitude, 50) for longitude in (179.75, 180, 180.25)], axis=0)
    np.testing.assert_allclose(factors(found), expected, atol=1e-3)


def test_a_line_that_leaves_the_weather_is_rated_on_the_rest_with_a_warning(tmp_path):
    apart = {"a": box(9.9, 49.9, 10.1, 50.1), "b": box(10.4, 49.9, 10.6, 50.1)}
    sections = study(tmp_path, region_sets={"strips": write_areas(tmp_path / "apart.gpkg", apart)})
    found = built(tmp_path, **sections)
    np.testing.assert_allclose(factors(found), worst(50, 10, 10.5), atol=1e-3)
    assert found.warnings["line_outside_weather"] == 100


def test_a_bent_line_is_rated_along_its_route(tmp_path):
    sections = study(tmp_path)
    write_lines(tmp_path / "lines.gpkg", [("bent", 100, "ac", False, [(10, 50.5), (10, 50), (10.5, 50), (10.5, 50.5)])])
    expected = np.min([worst(50, 10, 10.25, 10.5), worst(50.25, 10, 10.5), worst(50.5, 10, 10.5)], axis=0)
    assert np.abs(expected - worst(50.5, 10, 10.25, 10.5)).max() > 0.01
    np.testing.assert_allclose(factors(built(tmp_path, **sections)), expected, atol=1e-3)


def test_a_set_with_no_line_between_regions_has_no_rows(tmp_path):
    found = built(tmp_path, **study(tmp_path, scope=[9.9, 49.9, 10.85, 50.6], region_sets={"strips": {"grid_deg": 7}}))
    assert not len(factors(found))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"weather": {}}, "grid.line_rating: it needs a source under `weather`"),
        ({"line_rating": {"conductor_limit_c": 40}}, "carries nothing"),
        ({"line_rating": {"max_factor": 130}}, "line_rating.max_factor: it should be less"),
    ],
)
def test_a_rating_that_cannot_be_is_refused(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        ws.build(write_study(tmp_path, **study(tmp_path, **more)))
