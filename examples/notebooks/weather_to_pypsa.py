# %% [markdown]
# # From weather to a solved PyPSA model
#
# A study turns weather, land cover, load, plants and lines into a capacity expansion model for 2040. This needs the
# extras `plot` and `pypsa`. The files are those of Veloria, an invented island. The first cell writes them to `demo/`,
# and builds the demo's own study, which takes a minute or two once.

# %%
import logging
import warnings

import geopandas as gpd

import wattshed as ws

ws.demo("demo")
for name in ("pypsa", "linopy"):
    logging.getLogger(name).setLevel(logging.WARNING)
warnings.filterwarnings("ignore", category=FutureWarning, module="pypsa")  # of its own next release

# %% [markdown]
# ## The study
#
# A study is a YAML file or a dict. In a dict, a source may also be a GeoDataFrame. Coarse pixels keep this one quick.
# You can interrupt the build: the next one goes on from the steps that were done.

# %%
provinces = gpd.read_file("demo/data/provinces.gpkg")
study = {
    "period": 2023,
    "scope": "provinces",
    "resolution_arcsec": 60,
    "countries": {"path": "demo/data/country.geojson", "id": "name"},
    "region_sets": {"provinces": {"path": provinces, "id": "name"}},
    "weather": {"era5": "demo/data/era5/*.nc"},
    "layers": {
        "land_cover": {"path": "demo/data/land_cover.tif", "legend": "esa_cci"},
        "population": "demo/data/population.tif",
    },
    "technologies": {
        "pv": {},
        "wind_onshore": {"hub_height_m": 120},
        "run_of_river": {"series": {"path": "demo/data/hydro.csv", "columns": {"Veloria": "river"}}},
        "reservoir": {"inflow": {"path": "demo/data/hydro.csv", "columns": {"Veloria": "inflow [MW]"}}},
    },
    "demand": {
        "load": {
            "path": "demo/data/load.csv",
            "columns": {"Veloria": "Netzlast [MWh] Berechnete Auflösungen"},
            "time_zone": "Atlantic/Azores",
        }
    },
    "plants": "demo/data/powerplants.csv",
    "grid": "demo/data/gridkit-links.csv",
    "scenarios": {"green": {"years": 2040, "demand_growth": 0.01, "co2_eur_per_t": 150}},
    "report": False,
}
ws.build(study, out="veloria")

# %% [markdown]
# Warnings say what was dropped, moved or guessed. Read them before you publish a number; `warehouse.notices()` has all.

# %%
warehouse = ws.open("veloria")
ax = warehouse.plot.map("provinces", "demand_mw", corridors=True)
# %% [markdown]
# ## The model
#
# Each province is a bus. A few typical days stand for the year, each weighted by the days that it represents. That is
# too few to size storage or backup, so leave `time` out for real work.

# %%
network = warehouse.to_pypsa("provinces", scenario="green", time={"typical_periods": 4}, shared_land=False)
network.optimize(solver_name="highs", log_to_console=False, progress=False, include_objective_constant=False)

# %% [markdown]
# ## The results
#
# Carriers that end in `_new` are what the model builds. `Unserved` is load shedding, which it avoids.

# %%
generators = network.generators
generation_mwh = network.snapshot_weightings["generators"] @ network.generators_t.p
results = generators.assign(capacity_mw=generators["p_nom_opt"], generation_gwh=generation_mwh / 1000)
results.groupby("carrier")[["capacity_mw", "generation_gwh"]].sum().round()

# %%
wind = results[results["carrier"].isin(["wind_onshore", "wind_onshore_new"])]
wind_mw = wind.groupby(wind["bus"].map(network.buses["region"]))["capacity_mw"].sum()
ax = warehouse.plot.map("provinces", wind_mw.rename("onshore wind in 2040, MW"), vmin=0)
