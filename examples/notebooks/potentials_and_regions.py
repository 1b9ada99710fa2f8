# %% [markdown]
# # Potentials and regions
#
# How much wind power fits where, and how the choice of regions changes what a model sees. The data is that of Veloria,
# an invented island. The first cell writes and builds it in `demo/`, which takes a minute or two once.

# %%
import geopandas as gpd
import matplotlib.pyplot as plt
import pandas as pd

import wattshed as ws

warehouse = ws.open(ws.demo("demo").folder)
warehouse

# %% [markdown]
# ## Resource and eligibility
#
# A build works on pixels of 15″. Each has its full-load hours, and a share of its area that the exclusions leave.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="compressed")
warehouse.plot.map("provinces", "full_load_hours", "wind_onshore", pixels=True, ax=left)
right = warehouse.plot.map("provinces", "eligible_share", "wind_onshore", pixels=True, ax=right)
# %%
warehouse.sql("SELECT rule, removed_km2 FROM exclusion WHERE technology = 'wind_onshore' ORDER BY position").round()

# %% [markdown]
# ## Potentials by region
#
# A supply curve orders a region's potential from its best sites to its worst.

# %%
potentials = warehouse.potentials("provinces", "wind_onshore")
potentials[["eligible_km2", "potential_mw"]].round()

# %%
ax = warehouse.plot.supply_curve("provinces", "wind_onshore")
# %% [markdown]
# ## Your own regions
#
# A region is only a set of weights on the pixels, so any shapes work at once, with no new build. Here the provinces are
# merged into two bidding zones. They cover the same land, so the total potential stays the same.

# %%
provinces = gpd.read_file("demo/data/provinces.gpkg").to_crs(32626)
northing = provinces.centroid.y
zones = provinces.assign(zone=(northing > northing.median()).map({True: "North", False: "South"})).dissolve("zone")
by_zone = warehouse.potentials(zones, "wind_onshore")["potential_mw"]
pd.Series({"provinces": potentials["potential_mw"].sum(), "zones": by_zone.sum()}, name="potential, MW").round()

# %% [markdown]
# A map also takes your own Series. This one compares the wind that each region could generate with its demand. Two
# zones hide most of the difference between the provinces.


# %%
def wind_over_demand(regions):
    potential_mw = warehouse.potentials(regions, "wind_onshore")["potential_mw"]
    generation_mwh = warehouse.capacity_factors(regions, "wind_onshore").sum() * potential_mw
    return (generation_mwh / warehouse.demand(regions).sum()).rename("potential wind generation / demand")


fine, coarse = wind_over_demand("provinces"), wind_over_demand(zones)
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="compressed")
warehouse.plot.map("provinces", fine, corridors=True, ax=left, vmin=0, vmax=fine.max())
right = warehouse.plot.map(zones, coarse, ax=right, vmin=0, vmax=fine.max())
# %% [markdown]
# ## Where to build
#
# The study also spreads today's wind and solar capacity anew over the provinces. Its mean-variance frontier shows the
# most output that each level of variability allows, and how far the existing fleet is from it.

# %%
ax = warehouse.plot.frontier("frontier")
