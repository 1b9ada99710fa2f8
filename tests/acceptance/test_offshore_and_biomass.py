import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from rasterio.features import geometry_mask

from support.studies import built, source
from wattshed.etl.readers.renewables.production import read_production
from wattshed.schema.study.sources import TableSource


@pytest.mark.slow
def test_horns_rev_over_twelve_years(data, tmp_path):
    geo = data / "geo"
    warehouse = built(
        tmp_path,
        period=[1997, 2008],
        scope=[7.65, 55.4, 8.12, 55.6],
        region_sets={"all": {"grid_deg": 10}},
        weather={"era5": str(geo / "weather_era5/hornsrev_1997_2008/*.nc")},
        layers={"sea": str(geo / "regions/dk_eez.geojson"), "bathymetry": str(geo / "bathymetry/bathymetry.nc")},
        technologies={"wind_offshore": {"turbine": str(geo / "turbines/NREL_Reference_15MW_240.csv"), "losses": 0}},
    )
    raw = xr.concat(
        [xr.load_dataset(path) for path in sorted((geo / "weather_era5/hornsrev_1997_2008").glob("*.nc"))], "time"
    )
    high, low = (np.hypot(raw[f"u{m}"], raw[f"v{m}"]).sel(latitude=55.5) for m in (100, 10))
    curve = pd.read_csv(geo / "turbines/NREL_Reference_15MW_240.csv").to_numpy().T
    hub = (high * 1.5 ** np.log10(high / low)).to_numpy()
    expected = (
        pd.Series(np.interp(hub, curve[0], curve[1] / curve[1].max(), right=0).mean(axis=1), raw.time)
        .resample("YS")
        .mean()
    )
    found = warehouse.frame(
        "SELECT avg(capacity_factor) AS mean, count(*) AS hours FROM capacity_factor GROUP BY year(time_utc) ORDER "
        "BY min(time_utc)"
    )
    np.testing.assert_allclose(found["mean"], expected, rtol=0.01)
    assert found["hours"].sum() == 12 * 8760 + 3 * 24
    sea_km2 = warehouse.value("SELECT area_km2 FROM core.scope WHERE surface = 'sea'")
    assert warehouse.value("SELECT potential_mw FROM potential") == pytest.approx(3 * sea_km2, rel=1e-4)
    assert "Depth was taken to be positive" in warehouse.notices


def world(data, code):
    return {
        "path": str(data / "geo/regions/ne_110m_admin_0_countries.json"),
        "id": "ADM0_A3",
        "where": f"ADM0_A3 = '{code}'",
    }


def test_half_of_ukraine_gets_its_share_of_the_crops(data, tmp_path):
    land_cover = data / "geo/landcover/MCD12C1.A2019001.006.2020220162300.tif"
    sections = {
        "period": 2020,
        "resolution_arcsec": 180,
        "countries": world(data, "UKR"),
        "region_sets": {"ukraine": world(data, "UKR")},
        "layers": {"land_cover": {"path": str(land_cover), "legend": "modis_igbp"}},
        "biomass": {"crops": str(data / "power/statistics/faostat/FAOSTAT_data_crops_Ukraine.csv")},
    }
    whole = built(tmp_path, scope="ukraine", **sections).frame("FROM biomass").set_index("residue")
    wheat_t = 24_912_350 * 1.2 * 0.4
    assert list(whole.loc["wheat straw", ["mass_t", "energy_mwh", "co2_t"]]) == pytest.approx(
        [wheat_t, wheat_t * 4, wheat_t * 1.585]
    )
    assert whole.loc["maize cob", "mass_t"] == pytest.approx(30_290_340 * 0.25 * 0.67)
    with rasterio.open(land_cover) as file:
        window = file.window(22, 44, 41, 53).round()
        codes, transform = file.read(1, window=window), file.window_transform(window)
    outline = gpd.read_file(sections["countries"]["path"], where=sections["countries"]["where"]).geometry
    weights = (2 * (codes == 12) + (codes == 14)) * ~geometry_mask(outline, codes.shape, transform)
    weights = weights * np.cos(np.radians(np.linspace(53, 44, len(codes))))[:, None]
    west = built(tmp_path, scope=[22, 44, 31, 53], **sections).value("SELECT sum(energy_mwh) FROM biomass")
    assert west / whole["energy_mwh"].sum() == pytest.approx(weights[:, :180].sum() / weights.sum(), rel=0.01)


def test_kenyas_manure_follows_its_cattle(data, tmp_path):
    cattle = data / "geo/livestock/Ct_2015_Da_density_2.5min.tif"
    sections = {
        "region_sets": {"kenya": world(data, "KEN")},
        "biomass": {"livestock": {"cattle": {"path": str(cattle), "unit": "head_per_km2"}}},
    }
    with rasterio.open(cattle) as file:
        outline = gpd.read_file(world(data, "KEN")["path"], where="ADM0_A3 = 'KEN'").geometry
        head = np.nan_to_num(file.read(1)) * ~geometry_mask(outline, file.shape, file.transform) * 111.3 * 110.6 / 24**2
        south = head[file.index(37, 0)[0] :].sum()
    for scope, expected in (("kenya", head.sum()), ([33, -5, 42, 0], south)):
        found = built(tmp_path, scope=scope, resolution_arcsec=120, **sections).value(
            "SELECT sum(energy_mwh) FROM biomass"
        )
        assert found == pytest.approx(expected * 0.84 * 0.02 * 1.01, rel=0.02)


def test_eurostats_wood_fuel_is_read_in_cubic_metres(data):
    file = source(data / "power/statistics/eurostat/for_remov_page_linear_fuelwood.csv")
    wood = read_production(file, TableSource(path="x"), "wood", print)
    assert wood.filter(zone="AT", year=2011)["amount"].to_list() == pytest.approx([5_065_140])
