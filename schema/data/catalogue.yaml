# The data sets that `fetch` knows by name. docs/study-keys.md says what each key means, under `catalogue.NAME`.

# Weather

era5:
  title: ERA5 hourly data on single levels
  version: ERA5
  licence: CC BY 4.0
  citation: >-
    Hersbach et al. (2020), The ERA5 global reanalysis, doi:10.1002/qj.3803. Contains modified Copernicus Climate Change
    Service information.
  serves: [weather]
  layout: era5
  addresses: [https://cds.climate.copernicus.eu/api]

merra2:
  title: MERRA-2 hourly single-level and radiation diagnostics
  version: 5.12.4
  licence: NASA's open data policy, with no restrictions
  citation: Gelaro et al. (2017), The Modern-Era Retrospective Analysis for Research and Applications, Version 2, doi:10.1175/JCLI-D-16-0758.1
  serves: [weather]
  layout: merra2
  addresses: [https://cmr.earthdata.nasa.gov/search/]

# Boundaries, sea and protected areas

# Rasters

global_wind_atlas:
  title: Global Wind Atlas, mean wind speed
  version: "4"
  licence: CC BY 4.0
  citation: Davis et al. (2023), The Global Wind Atlas, doi:10.1175/BAMS-D-21-0075.1. Technical University of Denmark and the World Bank Group.
  serves: [layers]
  addresses: ["https://globalwindatlas.info/api/gis/country/{iso3}/wind-speed/{height_m}"]
  name: "{iso3}_wind-speed_{height_m}m.tif"

# Plants, load, statistics, grid and costs
