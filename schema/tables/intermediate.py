"""Tables that only steps read. They are Parquet files under data/, and are in neither the catalog nor the dictionary.

Where a table has no key column, its description says in which order its rows are.
"""

from sqlalchemy import ARRAY, BIGINT, BLOB, DATE, DOUBLE, INTEGER, VARCHAR

from .declare import declare_intermediate as declare

_BOUNDS = "west south east north"
_HOUR = (BIGINT(), "Hours from 1970 to the start of the hour, in UTC.")
_FILE = (VARCHAR(), "The source file's name.")
_ROW = (VARCHAR(), "The file and the line that it was read from.")
_HOURS_BIN = (BIGINT(), "Full-load hours, rounded down to a whole hour.")
_DOUBTS = "A column for each kind of doubt about a row: see etl/readers/doubts.py."

# Geography
AREA = declare(
    "area",
    "Named areas that do not overlap, before they are clipped to the scope: regions or zones.",
    "name geometry",
    problem=(VARCHAR(), "What is wrong with it, which is an error only if it lies in the scope."),
)
SEA_AREA = declare("sea_area", "The scope's sea, by the country that it belongs to.", "zone geometry")
ZONE_OVERLAY = declare("zone_overlay", "The scope's land, cut by the zones of every set.", "part geometry")
LAYER_SHAPE = declare(
    "layer_shape",
    "A vector layer's shapes near the scope, sorted in space.",
    f"geometry {_BOUNDS}",
    label=(VARCHAR(), "The shape's class; empty text if the layer has none."),
)
ZONE_PROXY_PART = declare(
    "zone_proxy_part", "One tile's part of core.zone_key.", "zone_set zone in_scope key amount area_km2 known_km2"
)

# Weather
WEATHER_CHUNK = declare(
    "weather_chunk",
    "A weather file's values round the scope, by grid row, column and stamp. A partition holds consecutive stamps.",
    further="A column for each variable in the file.",
)
WEATHER_SUM = declare(
    "weather_sum", "A month's sums in every cell of the weather grid.", further="Columns of core.weather."
)
OUTLIER_RATIO = declare(
    "outlier_ratio",
    "What a year's values in every cell of the weather grid are divided by; 1 if it is no outlier.",
    further="The columns of weather_sum.",
)
RESOURCE_SUM = declare(
    "resource_sum",
    "A row for each of core.weather_cell.",
    sum=(DOUBLE(), "A month's sum of the hourly wind speed at one height in m/s, or of irradiance in W/m²."),
)
RESOURCE_MEAN = declare(
    "resource_mean", "A row for each of core.weather_cell.", mean=(DOUBLE(), "The hourly mean behind resource_sum.")
)
STATION_RECORD = declare(
    "station_record",
    "What weather stations measured, by day or month.",
    "longitude latitude",
    station=(VARCHAR(), "The station's name."),
    first=(DATE(), "The record's first day."),
    days=(BIGINT(), "Its length."),
    sunshine_h=(DOUBLE(), "Sunshine duration."),
    ghi_kwh_m2=(DOUBLE(), "Global horizontal irradiation."),
)
CLEARNESS_RATIO = declare(
    "clearness_ratio",
    "What irradiance is multiplied by, to have the stations' clearness.",
    "cell",
    further="A column for each calendar month, named by its number.",
)
HOURLY_SERIES = declare(
    "hourly_series",
    "A table of load, temperature, inflow or capacity factors as it was read, with its gaps.",
    "zone value",
    hour=_HOUR,
    file=_FILE,
)

# Renewables
POWER_CURVE = declare(
    "power_curve",
    "A turbine's power curve, after smoothing.",
    speed_ms=(DOUBLE(), "Wind speed at the hub."),
    output=(DOUBLE(), "Share of the rated power."),
)
UNSMOOTHED_CURVE = declare(
    "unsmoothed_curve",
    "That curve before smoothing.",
    speed_ms=(DOUBLE(), "Wind speed at the hub."),
    output=(DOUBLE(), "Share of the rated power."),
)
CLASS_CURVE = declare(
    "class_curve",
    "The power curve of each class of existing turbines, before smoothing.",
    "specific_power_wm2",
    speed_ms=(DOUBLE(), "Wind speed at the hub."),
    output=(DOUBLE(), "Share of the rated power."),
)
POTENTIAL_SUM = declare(
    "potential_sum", "One tile's part of core.scope_potential.", "technology eligible_km2 potential_mw"
)
EXCLUSION_PART = declare(
    "exclusion_part", "One tile's part of exclusion.", "technology rule position removed_km2 alone_km2 no_data_km2"
)
DOWNSCALING_MEAN = declare(
    "downscaling_mean",
    "A row for each of core.weather_cell.",
    mean=(DOUBLE(), "What the downscaling field is divided by to give a pixel's resource factor."),
)
TERRAIN_SAMPLE = declare(
    "terrain_sample",
    "The pixels of one tile on which the terrain factor is fitted.",
    "pixel zone",
    area_km2=(DOUBLE(), "The land that it stands for."),
    weather_ms=(DOUBLE(), "The long-run mean speed of its weather cell."),
    atlas_ms=(DOUBLE(), "The wind atlas's speed at its centre."),
    elevation_m=(DOUBLE(), "The elevation at its centre."),
)
NEEDED_PROFILE = declare("needed_profile", "The profiles that a tile or the scope needs, in rising order.", "profile")
PROFILE_YIELD = declare("profile_yield", "The full-load hours of each profile.", "profile full_load_hours")
IMPORTED_SERIES = declare(
    "imported_series", "Imported capacity factors with their gaps filled, by profile and hour.", "capacity_factor"
)
BASIN = declare(
    "basin", "HydroBASINS.", "name geometry", downstream=(BIGINT(), "The row of the basin that it flows into, or -1.")
)
CATCHMENT = declare("catchment", "The catchments, by profile.", "catchment zone area_km2")
CATCHMENT_PART = declare("catchment_part", "The zones and basins that catchments consist of.", "geometry")
CATCHMENT_MEMBER = declare("catchment_member", "The rows of catchment_part in each catchment.", "profile position")
CATCHMENT_CELL = declare("catchment_cell", "How much of each cell lies in each catchment.", "profile cell area_km2")
CELL_RUNOFF = declare(
    "cell_runoff",
    "What one file has of each cell's runoff.",
    "cell hours",
    day=(BIGINT(), "Days from 1970."),
    runoff_mm=(DOUBLE(), "The sum of those hours."),
)
CATCHMENT_RUNOFF = declare(
    "catchment_runoff",
    "A year of each catchment's runoff, and how much of its area the files reach.",
    "profile area_km2",
    day=(BIGINT(), "Days from 1970."),
    runoff_mm=(DOUBLE(), "In that day."),
)
RIVER_CATCHMENT = declare("river_catchment", "The catchments that have runoff, by profile.", "catchment")
RIVER_SHARE = declare("river_share", "Output or inflow over capacity, by catchment and midnight.", "share")
POINT_WEIGHT = declare(
    "point_weight", "The profiles of each point's series.", "point technology weather profile weight"
)
CALIBRATION_ZONE = declare("calibration_zone", "The zones that are calibrated, from number 1 on.", "geometry")
CALIBRATION_AMOUNT = declare(
    "calibration_amount",
    "What follows each profile in one tile.",
    "profile",
    fleet=(DOUBLE(), "Installed capacity in MW."),
    potential=(DOUBLE(), "Potential in MW."),
    area=(DOUBLE(), "Area in km²."),
)
CALIBRATION_WEIGHT = declare(
    "calibration_weight", "The weight of each profile in its calibration zone.", "profile weight"
)
TRIAL_YIELD = declare("trial_yield", "A month's output, by calibration zone and trial factor.", "full_load_hours")
TRIAL_SERIES = declare("trial_series", "A zone's month, by trial smoothing, trial factor and hour.", "capacity_factor")
OBSERVED_FACTOR = declare(
    "observed_factor", "Observed output over capacity.", "zone value", hour=(BIGINT(), "From 1970.")
)
PRODUCTION = declare(
    "production",
    "Statistics of crops or wood, with amounts in tonnes or m³.",
    "zone item year amount",
    further=_DOUBTS,
    product=(VARCHAR(), "The item's name in schema/data/residues.csv."),
    row=_ROW,
)

# Demand
TOTAL_LOAD = declare("total_load", "Each zone's load in every hour of the period, in their order.", "zone demand_mw")
SECTOR_USE = declare("sector_use", "Consumption by sector, or its shares.", "zone sector year amount")
LOAD_PROFILE = declare(
    "load_profile",
    "The shape of a sector's load.",
    "value",
    further="season, day_type and minute for typical days, or time_utc for an hourly series.",
)
CELL_POPULATION = declare(
    "cell_population",
    "Each load zone's part of each weather cell, in one tile.",
    "zone cell area_km2",
    people=(DOUBLE(), "Population."),
)
CELL_WEIGHT = declare("cell_weight", "The weight of each weather cell in a zone's temperature.", "zone cell weight")
ZONE_TEMPERATURE = declare("zone_temperature", "Each load zone's temperature in °C.", "zone value", hour=_HOUR)
MODELLED_LOAD = declare("modelled_load", "Each zone's load from its temperature.", "zone weather time_utc demand_mw")
MODELLED_LOAD_SHARE = declare(
    "modelled_load_share", "Each region's share of each zone's modelled_load.", "region_set region zone share"
)

# The fleet and the grid
_PLANT = (
    "source plant source_id name technology country capacity_mw storage_mwh cohort retrofit_year retirement_year "
    "longitude latitude hub_height_m rotor_diameter_m specific_power_wm2"
)
LISTED_PLANT = declare(
    "listed_plant",
    "Every row of a plant list, in the common vocabulary.",
    _PLANT,
    further=_DOUBTS,
    planned_retirement_year=(INTEGER(), "Year in which it is meant to close."),
    mapped_by=(VARCHAR(), "The entry under `plants.technologies` that gave its technology."),
    status=(VARCHAR(), "The list's own word."),
    state=(VARCHAR(), "What that word means: see etl/transforms/fleet/status.py."),
    row=_ROW,
    file=_FILE,
)
RUNNING_PLANT = declare(
    "running_plant",
    "The listed plants that run at the end of the period. Those outside the scope have no geometry.",
    f"{_PLANT} zone cohort_filled place_filled moved_km geometry",
)
LISTED_STATISTIC = declare(
    "listed_statistic",
    "Every row of a file of national capacity in MW and generation in MWh.",
    "source zone year name technology unit amount",
    further=_DOUBTS,
    part=(VARCHAR(), "What tells apart the rows of one technology, such as on-grid and off-grid."),
    sum_of=(VARCHAR(), "The technologies that the row may be the total of."),
    clash=(VARCHAR(), "The error to raise if the zone, whose rows contradict each other, is in the scope."),
    row=_ROW,
)
ZONE_POTENTIAL = declare("zone_potential", "Each country's potential in one tile.", "zone technology potential_mw")
ZONE_RESERVOIR = declare(
    "zone_reservoir",
    "Each country's reservoirs, also those outside the scope.",
    "zone",
    zone_mw=(DOUBLE(), "Capacity."),
)
CELL_RATING = declare("cell_rating", "A month of a span's rating in each weather cell, by hour.", "cell rating_factor")
LINE_SPAN = declare(
    "line_span",
    "The weather cells of each overhead AC line between two regions, by cell.",
    "line region_from region_to cell",
    share=(DOUBLE(), "The line's share of its corridor's capacity."),
)
LISTED_LINE = declare(
    "listed_line",
    "Every line of the grid's files, joined from its segments and rated.",
    "source line name kind voltage_kv circuits is_cable length_km capacity_mw reactance_ohm node_from node_to",
    further=_DOUBTS,
    dropped=(VARCHAR(), "Why it is left out; NULL if it is not."),
    x0=(DOUBLE(), "Longitude of its start."),
    y0=(DOUBLE(), "Latitude of its start."),
    x1=(DOUBLE(), "Longitude of its end."),
    y1=(DOUBLE(), "Latitude of its end."),
    passes_x=(DOUBLE(), "Longitude of a point on it, since a ring has no ends."),
    passes_y=(DOUBLE(), "Latitude of that point."),
    routes=(ARRAY(BLOB()), "The simplified shape of each segment that has one, as well-known binary."),
)
LINE_ROUTE = declare("line_route", "Where each line of core.line runs, in the same order.", "line geometry")

# Regions
MAP_VALUE = declare(
    "map_value",
    "The maps by which regions are clustered and compared, in one tile.",
    "pixel",
    further="A column for each map, named `map NAME`.",
    km2=(DOUBLE(), "The pixel's area in the scope."),
)
REGION_PIECE = declare(
    "region_piece", "Regions, cut by zone_overlay and by the coast.", f"region zone surface area_km2 geometry {_BOUNDS}"
)
POTENTIAL_PART = declare(
    "potential_part", "One tile's part of potential.", "region_set region zone technology eligible_km2 potential_mw"
)
PROFILE_AMOUNT = declare(
    "profile_amount",
    "The potential and the area that follow each profile, in one tile.",
    "region_set region zone technology weather profile potential_mw area_km2",
)
PROFILE_PROXY = declare(
    "profile_proxy",
    "The amount of each proxy for unlisted capacity that follows each profile, in one tile.",
    "region_set region zone technology weather key profile amount",
)
REGION_PROXY = declare("region_proxy", "The amount of each proxy in one tile.", "region_set region zone key amount")
YIELD_PART = declare(
    "yield_part",
    "One tile's part of each region's histogram of full-load hours.",
    "region_set region technology weather area_km2 eligible_km2 potential_mw energy_mwh",
    hours_bin=_HOURS_BIN,
    site=(BIGINT(), "A pixel with potential that stands for the bin."),
    area_hours=(DOUBLE(), "Sum of area times full-load hours."),
    area_squares=(DOUBLE(), "Sum of area times their square."),
    eligible_hours=(DOUBLE(), "Sum of eligible area times full-load hours."),
    eligible_squares=(DOUBLE(), "Sum of eligible area times their square."),
)
CURVE_SETTING = declare(
    "curve_setting",
    "The costs behind each technology's supply curve, and the quantiles and resource classes that the study asks for.",
    "technology variable_eur_per_mwh",
    annual_eur_per_mw=(DOUBLE(), "Annuity and fixed cost."),
    annual_eur_per_mw_km=(DOUBLE(), "What each km from the shore adds to that."),
    quantiles=(ARRAY(INTEGER()), "In percent."),
    class_count=(INTEGER(), "Number of classes of equal potential."),
    class_edges=(ARRAY(DOUBLE()), "Or else the full-load hours between the classes."),
)
CLASS_BIN = declare(
    "class_bin",
    "The resource class of each bin of the histogram of full-load hours.",
    "region_set region technology weather resource_class",
    hours_bin=_HOURS_BIN,
)
CLASS_AMOUNT = declare(
    "class_amount",
    "The potential of each resource class that follows each profile, in one tile.",
    "region_set region technology weather resource_class profile potential_mw",
)
CLASS_WEIGHT = declare(
    "class_weight",
    "The profiles of each resource class's series.",
    "region_set region technology weather resource_class profile weight",
)
QUANTILE_PIXEL = declare(
    "quantile_pixel", "The site at each quantile.", "region_set region technology weather quantile pixel"
)
QUANTILE_WEIGHT = declare(
    "quantile_weight",
    "The profiles of that site's series.",
    "region_set region technology weather quantile profile weight",
)
FLEET_WEIGHT = declare(
    "fleet_weight", "The profiles of each region's fleet.", "region_set region technology weather profile weight"
)
INFLOW_SHARE = declare("inflow_share", "Each region's share of each country's inflow.", "region_set region zone share")
