# Germany in 2016 as a PyPSA network, with every input downloaded:
#   pip install cdsapi     # and put your Climate Data Store key into ~/.cdsapirc
#   wattshed fetch examples/germany.yaml
#   wattshed build examples/germany.yaml
# The tables are copies at fixed commits, because their providers offer no address whose content stays the same.
# There is no land cover, so all land counts as eligible. Add a layer before you use the potentials.
period: 2016
scope: states

countries:  # Eurostat GISCO, © EuroGeographics, for non-commercial use
  fetch: &nuts
    url: https://raw.githubusercontent.com/rOpenGov/giscoR/a022d86122/devel/NUTS_RG_20M_2016_4326.geojson
    sha256: 41ed14d633e49b1f7aee245a0a217653dfd025e3c2b44581503ef68e799cb6fe
  id: NUTS_ID
  where: "NUTS_ID = 'DE'"

region_sets:
  states: {fetch: *nuts, id: NUTS_ID, where: "LEVL_CODE = 1 AND NUTS_ID LIKE 'DE%'"}
  windy: {cluster: rasters, by: wind_onshore, count: 16}

weather:
  era5: {fetch: era5}  # Copernicus Climate Change Service, CC BY 4.0

layers:
  wind_atlas:  # Global Wind Atlas, DTU, CC BY 4.0
    fetch: {service: global_wind_atlas, countries: [DEU], height_m: 100}

technologies:
  pv: {calibrate: statistics}
  wind_onshore: {calibrate: statistics, fleet: {turbine: E-82/2000}}
  # A model needs a series for all existing wind, solar and run of river. These two are from Dispa-SET, EUPL 1.2.
  wind_offshore:
    series:
      fetch: &dispaset
        url: https://raw.githubusercontent.com/energy-modelling-toolkit/Dispa-SET/b30cc1a4/Database/AvailabilityFactors/DE/1h/2016.csv
        sha256: 98e3bb2b2eee7fbb45fbee4699874d55cdc0475b8525f6479ac6e3c885911a9b
      columns: {DE: WTOF}
  run_of_river:
    series: {fetch: *dispaset, columns: {DE: HROR}}

demand:
  load:  # Bundesnetzagentur, SMARD.de, CC BY 4.0
    fetch:
      url: https://raw.githubusercontent.com/LouisSko/master-thesis/5d7bfae6/data/Realisierter_Stromverbrauch_201501010000_202101010000_Stunde.csv
      sha256: d2ab66539b7f02a86c542560452f503691eb0644513013bcbffe5072aba3e900

plants:  # powerplantmatching, CC BY 4.0
  fetch:
    url: https://raw.githubusercontent.com/PyPSA/powerplantmatching/36fc7bdd/powerplants.csv
    sha256: 33e303340d2a8457f742747a2939a6970ae2482041393cf05051728c062e43bd

statistics:  # © IRENA
  fetch:
    - url: https://raw.githubusercontent.com/OSeMOSYS/osemosys_global/5983d6b9/resources/data/validation/irena_capacity.csv
      sha256: a94d921759ae3261185beb77d301735e2ad40e7ecbcbcf5d314d9510bceab93f
    - url: https://raw.githubusercontent.com/OSeMOSYS/osemosys_global/5983d6b9/resources/data/validation/irena_generation.csv
      sha256: 5069ef53c5285cfb6dd1ff91aa9b8cbba8b54ac834166acd44d230d31b8ffca1

grid:  # OpenStreetMap contributors through GridKit, ODbL
  fetch:
    url: https://raw.githubusercontent.com/felixnw/powergrid/b725cf7e/data/gridkit_europe-highvoltage-links.csv
    sha256: fd15381f572d548c8d73d02e9f72b3a15246c5c993ff6209d82ee88aa56bbf71

exports:
  tables: {format: parquet, region_set: states}
  model: {format: pypsa, region_set: states}
