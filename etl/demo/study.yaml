# yaml-language-server: $$schema=study.schema.json
# All of this data is generated: use none of it as evidence.
title: Veloria, an invented island with generated data
period: [$first, $last]
scope: provinces
countries: {path: data/country.geojson, id: name}

weather:
  era5: data/era5/*.nc

layers:
  land_cover: {path: data/land_cover.tif, legend: esa_cci}
  population: data/population.tif
  elevation: data/elevation.tif
  bathymetry: {path: data/elevation.tif, positive: up}
  sea: data/eez.geojson
  wind_atlas: {path: data/wind_atlas.tif, height_m: 100}
  protected_areas: data/protected_areas.gpkg
  roads: data/roads.gpkg

region_sets:
  provinces: {path: data/provinces.gpkg, id: name}
  squares: {grid_deg: $square_deg}
  island: {merge: provinces}
  windy: {cluster: rasters, by: [wind_onshore], count: 6}
  sunny: {cluster: series, by: pv, series: hourly_anomalies, count: 3}

technologies:
  pv: {}
  pv_tracking: {kind: pv, tracking: single_axis}
  pv_rooftop: {}
  wind_onshore:
    hub_height_m: 120
    fleet: {turbine: E-82/2000, hub_height_m: 90}
    quantiles: [10, 50, 90]
    resource_classes: 3
    calibrate: $targets
    exclude:
      - {layer: land_cover, classes: [urban], buffer_m: 1000}
      - {layer: roads, buffer_m: 150}
  wind_offshore:
    turbine: V164/9500
    exclude: [{layer: border, buffer_m: 5000}]
  run_of_river:
    series: {path: data/hydro.csv, columns: {Veloria: river}}
  reservoir:
    inflow: {path: data/hydro.csv, columns: {Veloria: "inflow [MW]"}}

points:
  capital: $capital

biomass:
  crops: data/faostat_crops.csv
  livestock:
    cattle: {path: data/cattle.tif, unit: head_per_km2}

demand:
  load:
    path: data/load.csv
    columns: {Veloria: "Netzlast [MWh] Berechnete Auflösungen"}
    time_zone: Atlantic/Azores
  sector_shares: data/nrg_cb_e.tsv
  from_temperature: $demand_model

plants: data/powerplants.csv
statistics: data/irena.csv
grid: data/gridkit-links.csv

regressions:
  typical: {technologies: wind_onshore, region_set: provinces, full_load_hours: 2600, modes: {high: [90]}}
validations:
  wind:
    observed: {path: data/wind_output.csv, columns: {island: "wind [MW]"}}
    series: generation
    technology: wind_onshore
    region_set: island

assumptions:
  values:
    pv: {investment_eur_per_mw: {2020: 700000, 2040: 400000}}

scenarios:
  green: {years: 2040, demand_growth: 0.01, co2_eur_per_t: 150}

exports:
  tables: {format: csv, region_set: provinces}
  maps: {format: geotiff}
  urbs: {format: urbs, region_set: provinces, time: {typical_periods: 4}}
  # These two cannot hold a limit on land, so here PV may stand between the turbines.
  pypsa: {format: pypsa, region_set: provinces, scenario: green, resource_classes: true, shared_land: false}
  osemosys: {format: osemosys, region_set: provinces, shared_land: false}
  evrys: {format: evrys, region_set: provinces, time: {typical_periods: 4}}
  mrio: {format: mrio, region_set: provinces}

optimisations:
  steady: {method: od, region_set: provinces, totals: {pv: 0.4, wind_onshore: 0.6}, series: daily_anomalies}
  frontier: {method: mean_variance, region_set: provinces, total_mw: existing, bounds: potential, granularity: true}
