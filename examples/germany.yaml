# Germany in 2019 as a PyPSA network, with every input from the catalogue:
#   wattshed fetch examples/germany.yaml --list
#   wattshed fetch examples/germany.yaml
#   wattshed build examples/germany.yaml
# `wattshed init --country DEU --year 2019` writes much the same. This adds calibration and clustered regions.
period: 2019
scope: states

region_sets:
  states:
    fetch: &boundaries {service: geoboundaries, countries: [DEU], level: 1}
    id: shapeName
  windy: {cluster: rasters, by: wind_onshore, count: 16}
countries: {fetch: *boundaries, id: shapeGroup}

weather:
  era5: {fetch: era5}

layers:
  land_cover: {fetch: worldcover}
  elevation: {fetch: copernicus_dem}
  population: {fetch: ghs_pop}
  protected_areas: {fetch: natura2000}
  wind_atlas: {fetch: {service: global_wind_atlas, countries: [DEU]}}
  sea: {fetch: {service: eez, countries: [DEU]}}
  bathymetry: {fetch: gebco}

technologies:
  pv: {calibrate: statistics}
  pv_rooftop: {calibrate: statistics}
  wind_onshore: {calibrate: statistics, fleet: {turbine: E-82/2000}}
  wind_offshore: {turbine: V164/9500}

plants: {fetch: powerplantmatching}
statistics: {fetch: ember}
demand:
  load: {fetch: opsd_load}
grid: {fetch: osm_grid}
assumptions:
  files: {fetch: {service: technology_data, year: 2020}}

exports:
  tables: {format: parquet, region_set: states}
  pypsa: {format: pypsa, region_set: states}
