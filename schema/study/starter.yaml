# yaml-language-server: $schema=study.schema.json
# A Wattshed study. Paths are relative to this file, and may be globs or lists.
# Only period, scope and region_sets are required. `wattshed check study.yaml` lists what is still wrong.

period: 2019  # or [2015, 2019], or [2019-06-01, 2019-08-31]; the last year or day is included
scope: [5.8, 47.2, 15.1, 55.1]  # west, south, east, north; or the name of a region set

region_sets:
  squares: {grid_deg: 1}
  # states: {path: data/states.gpkg, id: name}  # any vector file; id is the column that names each region
  # whole: {merge: states}

## Hourly ERA5 (ssrd, fdir, t2m, u10, v10, u100, v100) or MERRA-2 (SWGDN, T2M, U10M, V10M, U50M, V50M), as downloaded.
# weather:
#   era5: data/era5/*.nc

# layers:
#   land_cover: {path: data/land_cover.tif, legend: esa_cci}  # or modis_igbp, corine, worldcover
#   population: data/population.tif  # people in each cell

technologies:
  pv: {}
  wind_onshore: {hub_height_m: 120}

## Load is published for whole countries, so their outlines are needed to find each region's share.
# countries: {path: data/countries.gpkg, id: iso}
# demand:
#   load: {path: data/load.csv, time_zone: UTC}  # a column of times, and one of MW for each country

# plants: data/powerplants.csv  # a powerplantmatching list

# exports:
#   tables: {format: csv, region_set: squares}
#   model: {format: urbs, region_set: squares}

# optimisations:
#   steady: {method: od, region_set: squares, totals: {pv: 0.4, wind_onshore: 0.6}}
