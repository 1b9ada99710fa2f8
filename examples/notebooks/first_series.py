# %% [markdown]
# # First series
#
# From weather files to hourly capacity factors, with no study file. The data is that of Veloria, an invented island,
# so use none of it as evidence. The first cell writes and builds it in `demo/`, which takes a minute or two once.

# %%
import geopandas as gpd

import wattshed as ws

ws.demo("demo")

# %% [markdown]
# ## One site
#
# The weather is a year of files in ERA5's layout. A site is a longitude and a latitude. Each row is the hour that
# starts at its time stamp, in UTC.

# %%
weather = "demo/data/era5/*.nc"
site = {"capital": (-24.187, 48.024)}
pv = ws.capacity_factors(weather, site, "pv", tilt_deg=35)
pv.loc["2023-06-21 10:00":"2023-06-21 15:00"]

# %% [markdown]
# The sum of a year's capacity factors is its full-load hours. A single-axis tracker gains most in the morning and the
# evening. The weather is now in the cache, so a second call computes only the physics.

# %%
tracking = ws.capacity_factors(weather, site, "pv", tracking="single_axis")
both = pv["capital"].to_frame("fixed, 35°").assign(tracking=tracking["capital"])
both.sum().round()

# %%
summer = both.loc["2023-06":"2023-08"]
ax = summer.groupby(summer.index.hour).mean().plot(xlabel="hour, UTC", ylabel="mean capacity factor, June to August")
# %% [markdown]
# ## Regions
#
# Any GeoDataFrame will do, in any coordinate system. Its index names the columns of the result. Here all land is
# eligible; `layers` and `exclude` add land cover and exclusions, as in a study.

# %%
provinces = gpd.read_file("demo/data/provinces.gpkg").set_index("name")
wind = ws.capacity_factors(weather, provinces, "wind_onshore", hub_height_m=120, resolution_arcsec=60)
wind.sum().round()

# %% [markdown]
# ## From a warehouse
#
# The demo's study has also used a wind atlas and exclusions, and has calibrated wind to national statistics. Its series
# are weighted by potential, so they differ from those above.

# %%
warehouse = ws.open("demo/out")
ax = warehouse.plot.series("provinces", "wind_onshore", start="2023-02-01", end="2023-02-10")
# %%
ax = warehouse.plot.duration_curve("provinces", "wind_onshore")
