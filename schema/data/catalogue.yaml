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
  stores:
    google:  # checked against google-research/arco-era5:README.md
      addresses: [https://storage.googleapis.com/gcp-public-data-arco-era5/ar/full_37-1h-0p25deg-chunk-1.zarr-v3]
      chunks: [1, 721, 1440]
      variables:
        u10: 10m_u_component_of_wind
        v10: 10m_v_component_of_wind
        u100: 100m_u_component_of_wind
        v100: 100m_v_component_of_wind
        t2m: 2m_temperature
        sp: surface_pressure
        ssrd: surface_solar_radiation_downwards
        fdir: total_sky_direct_solar_radiation_at_surface
        ro: runoff
    ecmwf:  # checked against annefou/weatherxbiodiversity:stream_era5_arco.py, and GeoPressureR's table of its variables
      addresses: [https://arco.datastores.ecmwf.int/cadl-arco-geo-002/arco/reanalysis_era5_single_levels/sfc/geoChunked.zarr]
      key: cds
      chunks: [67584, 4, 4]
      first_latitude: -90
      first_longitude: -180
      variables: {u10: u10, v10: v10, u100: u100, v100: v100, t2m: t2m, sp: sp, ssrd: ssrd, fdir: fdir}
    earth_data_hub:  # checked against PyPSA/atlite:atlite/datasets/era5_edh.py
      addresses: [https://data.earthdatahub.destine.eu/era5/reanalysis-era5-single-levels-v0.zarr]
      key: earth_data_hub
      time_axis: valid_time
      chunks: [4320, 64, 64]
      variables: {u10: u10, v10: v10, u100: u100, v100: v100, t2m: t2m, sp: sp, ssrd: ssrd, fdir: fdir, ro: ro}

merra2:
  title: MERRA-2 hourly single-level and radiation diagnostics
  version: 5.12.4
  licence: NASA's open data policy, with no restrictions
  citation: Gelaro et al. (2017), The Modern-Era Retrospective Analysis for Research and Applications, Version 2, doi:10.1175/JCLI-D-16-0758.1
  serves: [weather]
  layout: merra2
  addresses: [https://cmr.earthdata.nasa.gov/search/]

# Boundaries, sea and protected areas

geoboundaries:  # checked against wmgeolab/geoBoundaries:releaseData, at the commit that its API points to
  title: geoBoundaries, open release, simplified
  version: 2023-12 (9469f09)
  licence: Open, but differing by country and level, from public domain to CC BY-SA and ODbL. See geoboundaries.org.
  licence_address: https://github.com/wmgeolab/geoBoundaries/raw/9469f09/releaseData/gbOpen/{iso3}/ADM{level}/geoBoundaries-{iso3}-ADM{level}-metaData.json#boundaryLicense
  citation: Runfola et al. (2020), geoBoundaries, a global database of political administrative boundaries, doi:10.1371/journal.pone.0231866
  serves: &areas [countries, region_sets, demand.zones, technologies]
  addresses:
    - https://github.com/wmgeolab/geoBoundaries/raw/9469f09/releaseData/gbOpen/{iso3}/ADM{level}/geoBoundaries-{iso3}-ADM{level}_simplified.geojson
  size_mb: 1

gadm:  # checked against pypsa-meets-earth/pypsa-earth:scripts/build_shapes.py
  title: GADM administrative areas, with a layer for each level
  version: "4.1"
  licence: GADM's own, with no redistribution
  non_commercial: true
  citation: GADM (2022), Database of Global Administrative Areas, version 4.1, gadm.org
  serves: *areas
  addresses: ["https://geodata.ucdavis.edu/gadm/gadm4.1/gpkg/gadm41_{iso3}.gpkg"]

nuts:  # checked against modelblocks-org/module_geo_boundaries:workflow/scripts/download_nuts.py
  title: NUTS regions of Eurostat, at 1:1 million
  version: GISCO v2
  licence: Eurostat GISCO's terms, with attribution
  non_commercial: true
  citation: Eurostat GISCO. © EuroGeographics for the administrative boundaries.
  serves: *areas
  addresses: ["https://gisco-services.ec.europa.eu/distribution/v2/nuts/gpkg/NUTS_RG_01M_{year}_3035_LEVL_{level}.gpkg"]
  options: {id: NUTS_ID}

eez:  # checked against modelblocks-org/module_geo_boundaries:workflow/scripts/download_harmonised_eez.py
  title: Marine Regions, exclusive economic zones
  version: "12"
  licence: CC BY 4.0
  citation: >-
    Flanders Marine Institute (2023), Maritime Boundaries Geodatabase: Maritime Boundaries and Exclusive Economic Zones
    (200NM), version 12, doi:10.14284/632
  serves: [layers.sea]
  # The zones of parts with no code of their own, such as the Azores and Alaska, name only their sovereign.
  addresses:
    - https://geo.vliz.be/geoserver/MarineRegions/wfs?service=WFS&version=2.0.0&request=GetFeature&typeNames=eez&outputFormat=application/json&srsName=EPSG:4326&cql_filter=iso_ter1%3D%27{iso3}%27%20OR%20(iso_ter1%20IS%20NULL%20AND%20iso_sov1%3D%27{iso3}%27)
  name: eez_{iso3}.geojson

wdpa:  # checked against unepwcmc/ProtectedPlanet:docs/downloads.md
  title: World Database on Protected Areas, and on other effective area-based conservation measures
  version: monthly
  licence: Protected Planet's terms, with no redistribution
  non_commercial: true
  citation: UNEP-WCMC and IUCN, Protected Planet, Cambridge, UK, www.protectedplanet.net
  serves: [layers.protected_areas]
  addresses: ["https://d1gam3xoknrgr2.cloudfront.net/current/WDPA_WDOECM_{month}_Public_{iso3}_shp.zip"]
  name: WDPA_WDOECM_{iso3}_shp.zip

# Rasters
# Their sizes are estimates from the number and type of their cells.

# checked against stactools-packages/esa-worldcover:README.md and src/stactools/esa_worldcover/constants.py
worldcover:
  title: ESA WorldCover 2021, land cover at 10 m
  version: v200
  licence: CC BY 4.0
  citation: >-
    Zanaga et al. (2022), ESA WorldCover 10 m 2021 v200, doi:10.5281/zenodo.7254221. © ESA WorldCover project 2021. Contains
    modified Copernicus Sentinel data (2021) processed by the ESA WorldCover consortium.
  serves: [layers.land_cover]
  layout: raster
  addresses: ["https://esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map/ESA_WorldCover_10m_2021_v200_{tile}_Map.tif"]
  tiles: {size_deg: 3, name: "{south}{west}", example: N12E078}
  may_be_absent: true
  size_mb: 1
  options: {legend: worldcover}

# checked against PyPSA/pypsa-eur:data/versions.csv and google/earthengine-catalog
copernicus_land_cover:
  title: Copernicus Global Land Cover 2019, at 100 m
  version: 3.0.1
  licence: CC BY 4.0
  citation: >-
    Buchhorn et al. (2020), Copernicus Global Land Service: Land Cover 100m: collection 3: epoch 2019: Globe,
    doi:10.5281/zenodo.3939050
  serves: [layers.land_cover]
  layout: raster
  addresses: [https://zenodo.org/records/3939050/files/PROBAV_LC100_global_v3.0.1_2019-nrt_Discrete-Classification-map_EPSG-4326.tif]
  size_mb: 0.1
  options: {legend: lc100}

# checked against the provider's copernicus-dem-30m.s3.amazonaws.com/readme.html
copernicus_dem:
  title: Copernicus DEM GLO-90, elevation at 90 m
  version: GLO-90
  licence: Copernicus DEM licence, free with attribution
  citation: >-
    Produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 provided under
    COPERNICUS by the European Union and ESA; all rights reserved. doi:10.5270/ESA-c5d3d65
  serves: [layers.elevation]
  layout: raster
  addresses: ["https://copernicus-dem-90m.s3.amazonaws.com/Copernicus_DSM_COG_30_{tile}_DEM/Copernicus_DSM_COG_30_{tile}_DEM.tif"]
  tiles: {size_deg: 1, name: "{south}_00_{west}_00", example: N28_00_E084_00}
  may_be_absent: true
  size_mb: 4

# checked against modelblocks-org/module_area_potentials:workflow/internal/settings.yaml and workflow/rules/automatic.smk
gebco:
  title: GEBCO 2024, depth and elevation at 15″, in a third party's cloud-optimised copy
  version: "2024"
  licence: Public domain
  citation: >-
    GEBCO Compilation Group (2024), GEBCO 2024 Grid, doi:10.5285/1c44ce99-0a0d-5f4f-e063-7086abc0ea0f, as archived at
    zenodo.org/records/15741950
  serves: [layers.bathymetry]
  layout: raster
  addresses: [https://zenodo.org/records/15741950/files/gebco_2024_sub_ice_cog.tif]
  size_mb: 0.1
  options: {positive: up}

# checked against the headers of the tiles R5_C20 and R13_C13, as public code quotes them
ghs_pop:
  title: GHS-POP, residents in 2020 at 30″
  version: R2023A
  licence: CC BY 4.0
  citation: >-
    Schiavina, Freire, Carioli and MacManus (2023), GHS-POP R2023A, European Commission, Joint Research Centre,
    doi:10.2905/2FF68A52-5B5B-4A22-8F40-C41DA8332CFE; Pesaresi et al. (2024), doi:10.1080/17538947.2024.2390454
  serves: [layers.population]
  layout: raster
  addresses:
    - https://jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/GHS_POP_E2020_GLOBE_R2023A_4326_30ss/V1-0/tiles/GHS_POP_E2020_GLOBE_R2023A_4326_30ss_V1_0_{tile}.zip
  tiles: {size_deg: 10, name: "R{row}_C{column}", example: R5_C20, west: -180.0079166, north: 89.0995833}
  may_be_absent: true
  size_mb: 0.05

# checked against pypsa-meets-earth/pypsa-earth:scripts/build_shapes.py
worldpop:
  title: WorldPop, residents in 2020 at 100 m, constrained to settlements and adjusted to the UN's totals
  version: "2020"
  licence: CC BY 4.0
  citation: >-
    Bondarenko, Kerr, Sorichetta and Tatem (2020), WorldPop, University of Southampton, doi:10.5258/SOTON/WP00685 (BSGM) and
    doi:10.5258/SOTON/WP00683 (Maxar)
  serves: [layers.population]
  addresses: # a country is at one of the first two; the third is Kosovo's alone
    - https://data.worldpop.org/GIS/Population/Global_2000_2020_Constrained/2020/BSGM/{iso3}/{iso3_lower}_ppp_2020_UNadj_constrained.tif
    - https://data.worldpop.org/GIS/Population/Global_2000_2020_Constrained/2020/maxar_v1/{iso3}/{iso3_lower}_ppp_2020_UNadj_constrained.tif
    - https://data.worldpop.org/GIS/Population/Global_2000_2020_Constrained/2020/BSGM/KOS/{iso3_lower}_ppp_2020_constrained.tif

# checked against PyPSA/pypsa-eur:data/versions.csv and scripts/build_natura.py
natura2000:
  title: Natura 2000, the protected areas of the EU, in PyPSA-Eur's raster at 100 m
  version: "2025-08-15"
  licence: CC BY 4.0
  citation: European Environment Agency, Natura 2000, as rasterised at zenodo.org/records/16881818
  serves: [layers.protected_areas]
  addresses:
    - https://zenodo.org/records/16881818/files/natura.tiff
    - https://data.pypsa.org/workflows/eur/natura/2025-08-15/natura.tiff
  countries: [AUT, BEL, BGR, CYP, CZE, DEU, DNK, ESP, EST, FIN, FRA, GRC, HRV, HUN, IRL, ITA, LTU, LUX, LVA, MLT, NLD, POL, PRT,
    ROU, SVK, SVN, SWE]

# checked against public code that follows the redirect to version 4
global_wind_atlas:
  title: Global Wind Atlas, mean wind speed
  version: "4"
  licence: CC BY 4.0
  citation: >-
    Global Wind Atlas 4, doi:10.11583/DTU.28955267, by the Technical University of Denmark in partnership with the World Bank
    Group, with data from Vortex and funding from ESMAP; Davis et al. (2023), doi:10.1175/BAMS-D-21-0075.1
  serves: [layers]
  addresses: ["https://globalwindatlas.info/api/gis/country/{iso3}/wind-speed/{height_m}"]
  name: "{iso3}_wind-speed_{height_m}m.tif"

# Plants, load, statistics, grid and costs
# Of the data sets that serve one key, `init --country` takes the first that has the countries and the year.

# checked against PyPSA/pypsa-eur:data/versions.csv and PyPSA/powerplantmatching:powerplantmatching/package_data/config.yaml
powerplantmatching:
  title: powerplantmatching, power plants of Europe
  version: 0.8.1
  licence: CC BY 4.0
  citation: Gotzens et al. (2019), Performing energy modelling exercises in a transparent way, doi:10.1016/j.esr.2018.11.004
  size_mb: 3.4
  serves: [plants]
  addresses:
    - https://raw.githubusercontent.com/PyPSA/powerplantmatching/refs/tags/v0.8.1/powerplants.csv
    - https://data.pypsa.org/workflows/eur/powerplants/0.8.1/powerplants.csv
  countries: &europe [ALB, AUT, BEL, BGR, BIH, CHE, CZE, DEU, DNK, ESP, EST, FIN, FRA, GBR, GRC, HRV, HUN, IRL, ITA, LTU, LUX,
    LVA, MDA, MKD, MNE, NLD, NOR, POL, PRT, ROU, SRB, SVK, SVN, SWE, UKR, XKX]

# checked against modelblocks-org/module_powerplants:workflow/internal/settings.yaml and workflow/scripts/_gem.py
gem:
  title: Global Energy Monitor's trackers of wind, solar, coal, oil and gas, nuclear, bioenergy and geothermal power
  version: zenodo.16779120
  licence: CC BY 4.0
  citation: Global Energy Monitor, power trackers, globalenergymonitor.org, as archived at zenodo.org/records/16779120
  serves: [plants]
  addresses: ["https://zenodo.org/records/16779120/files/GEM_{file}.xlsx"]
  files: [GWPT, GSPT, GCPT, GOGPT, GNPT, GBPT, GGPT]
  complements: [glohydrores]

# checked against modelblocks-org/module_powerplants:workflow/scripts/prepare_hydropower.py and README.md
glohydrores:
  title: GloHydroRes, hydropower plants of the world
  version: "1"
  licence: CC BY 4.0
  citation: >-
    Shah, Hu, Edelenbosch and van Vliet (2024), GloHydroRes - a global dataset combining open-source hydropower plant and
    reservoir data, doi:10.5281/zenodo.14526360
  serves: [plants]
  addresses: [https://zenodo.org/records/14526360/files/GloHydroRes_vs1.csv]
  size_mb: 2.1

# checked against PyPSA/powerplantmatching:powerplantmatching/data.py
wri:
  title: WRI's Global Power Plant Database
  version: 1.3.0
  licence: CC BY 4.0
  citation: Byers et al. (2018), A Global Database of Power Plants, World Resources Institute
  serves: [plants]
  addresses: [https://wri-dataportal-prod.s3.amazonaws.com/manual/global_power_plant_database_v_1_3.zip]

# checked against the README of the package of 2019-05-15, and public code that reads this one
opsd_load:
  title: Open Power System Data, hourly load as measured
  version: "2020-10-06"
  licence: None stated; the data are ENTSO-E's, and attribution is asked for
  citation: Open Power System Data (2020), Data Package Time series, doi:10.25832/time_series/2020-10-06
  serves: [demand.load]
  addresses: [https://data.open-power-system-data.org/time_series/2020-10-06/time_series_60min_singleindex.csv]
  size_mb: 124
  countries: [AUT, BEL, BGR, CHE, CZE, DEU, DNK, ESP, EST, FIN, FRA, GBR, GRC, HRV, HUN, IRL, ITA, LTU, LUX, LVA, MNE, NLD, NOR,
    POL, PRT, ROU, SRB, SVK, SVN, SWE]
  years: [2015, 2019]

# checked against PyPSA/pypsa-eur:scripts/retrieve_electricity_demand_entsoe.py and scripts/build_electricity_demand.py
entsoe_load:
  title: ENTSO-E Transparency Platform, hourly load as measured, in PyPSA-Eur's copy
  version: "2026-02-02"
  licence: None stated; the terms of the ENTSO-E Transparency Platform apply
  citation: ENTSO-E Transparency Platform, Actual Total Load, transparency.entsoe.eu
  serves: [demand.load]
  addresses: [https://data.pypsa.org/workflows/eur/entsoe_electricity_demand/2026-02-02/electricity_demand_entsoe_raw.csv]
  # It also has some years of ALB, BIH, CYP, GBR, MDA, MKD, UKR and XKX.
  countries: [AUT, BEL, BGR, CHE, CZE, DEU, DNK, ESP, EST, FIN, FRA, GRC, HRV, HUN, IRL, ITA, LTU, LUX, LVA, MNE, NLD, NOR, POL,
    PRT, ROU, SRB, SVK, SVN, SWE]
  years: [2015, 2025]

# checked against DemandCast's guides to forecasts and releases, and a third party's account of the Zenodo record
demandcast:
  title: DemandCast, modelled hourly load of 184 countries
  version: 1.0.0
  licence: CC BY 4.0
  citation: >-
    Antonini, Goli and Steijn, Global Dataset of Forecasted Hourly Electricity Demand from 2000 to 2024 Using DemandCast,
    doi:10.5281/zenodo.18374352
  serves: [demand.load]
  addresses: [https://zenodo.org/records/18374352/files/forecasts_on_historical_period.parquet]
  size_mb: 390
  years: [2000, 2024]

# checked against a published copy, AlphaVoidm/Inspection:release_generation_yearly_global.csv
ember:
  title: Ember, yearly electricity data
  version: latest
  licence: CC BY 4.0
  citation: Ember, Yearly Electricity Data, ember-energy.org
  serves: [statistics]
  addresses: [https://files.ember-energy.org/public-downloads/generation/outputs/release_generation_yearly_global.csv]
  size_mb: 16
  years: [2000, 2024]

# checked against PyPSA/pypsa-eur:data/versions.csv and scripts/prepare_osm_network_release.py
osm_grid:
  title: PyPSA-Eur's high-voltage grid of Europe, from OpenStreetMap
  version: "0.7"
  licence: ODbL 1.0
  citation: >-
    Xiong et al. (2025), Modelling the high-voltage grid using open data for Europe and beyond,
    doi:10.1038/s41597-025-04550-7. © OpenStreetMap contributors.
  serves: [grid]
  addresses:
    - https://zenodo.org/records/18619025/files/{file}.csv
    - https://data.pypsa.org/workflows/eur/osm/0.7/{file}.csv
  files: [buses, lines, links, converters, transformers]
  countries: *europe

# checked against PyPSA/pypsa-eur:data/versions.csv
technology_data:
  title: PyPSA's technology-data, costs and efficiencies
  version: 0.15.0
  licence: CC BY 4.0
  citation: The technology-data contributors, technology-data.readthedocs.io
  serves: [assumptions]
  addresses:
    - https://raw.githubusercontent.com/PyPSA/technology-data/refs/tags/v0.15.0/outputs/costs_{year}.csv
    - https://data.pypsa.org/workflows/eur/costs/v0.15.0/costs_{year}.csv
  size_mb: 0.3
  years: [2020, 2025, 2030, 2035, 2040, 2045, 2050]
