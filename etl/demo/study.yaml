# Veloria, an invented island. All of its data is generated: use none of it as evidence.
period: [$first, $last]
scope: provinces
countries: {path: data/country.geojson, id: name}

weather:
  era5: data/era5/*.nc

layers:
  land_cover: {path: data/land_cover.tif, legend: esa_cci}
  population: data/population.tif

region_sets:
  provinces: {path: data/provinces.gpkg, id: name}
  squares: {grid_deg: $square_deg}
  island: {merge: provinces}

technologies:
  pv: {}
  wind_onshore: {hub_height_m: 120}

demand:
  load:
    path: data/load.csv
    columns: {Veloria: "Netzlast [MWh] Berechnete Auflösungen"}
    time_zone: Atlantic/Azores

plants: data/powerplants.csv

exports:
  tables: {format: csv, region_set: provinces}
  urbs: {format: urbs, region_set: island}

optimisations:
  steady: {method: od, region_set: provinces, totals: {pv: 0.4, wind_onshore: 0.6}, series: daily_anomalies}
