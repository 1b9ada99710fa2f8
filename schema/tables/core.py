"""Working tables: the region-free core, and the weights that lead from it to the regions."""

from .declare import declare

SCOPE = declare(
    "core.scope", "The area that the study covers.", key="surface", values="pixels_per_degree area_km2 geometry"
)
PERIOD = declare(
    "core.period",
    "The hours of the study and of each weather source.",
    key="name",
    values="start_utc hours",
    name="'study', or 'weather.' and the source's name.",
)
SCENARIO = declare("core.scenario", "The study's scenarios.", key="scenario", values="settings")
TECHNOLOGY = declare("core.technology", "The study's technologies.", key="technology", values="kind settings")
ZONE = declare(
    "core.zone",
    "Each zone in two parts, inside and outside the scope, after gaps along its border are closed.",
    key="zone_set zone in_scope",
    values="area_km2 geometry",
)
PIXEL = declare(
    "core.pixel",
    "The cells of the fine grid that touch the scope.",
    key="surface pixel",
    values="longitude latitude area_km2 scope_share land_class albedo",
    large=True,
    area_km2="Area of the whole pixel.",
)
PIXEL_LAYER = declare(
    "core.pixel_layer",
    "The layers that an export names under `inputs`, in whole pixels. Pixels with no data have no row.",
    key="layer surface pixel",
    values="layer_value unit",
    large=True,
    layer_value="A raster's mean, the number of people, or the share that a vector layer covers.",
    unit="Its unit; empty text if that is not known.",
)
PIXEL_POTENTIAL = declare(
    "core.pixel_potential",
    "Potential in the part of each pixel that lies in the scope.",
    key="technology surface pixel",
    values="eligible_km2 potential_mw",
    large=True,
)
SCOPE_POTENTIAL = declare(
    "core.scope_potential", "The potential of the whole scope.", key="technology", values="eligible_km2 potential_mw"
)
PIXEL_RESOURCE = declare(
    "core.pixel_resource",
    "The two profiles whose blend is each pixel's series.",
    key="technology weather surface pixel",
    values="cell resource_factor profile upper_share",
    large=True,
)
PIXEL_YIELD = declare(
    "core.pixel_yield",
    "The full-load hours of each pixel.",
    key="technology weather surface pixel",
    values="full_load_hours",
    large=True,
)
RESIDUE = declare(
    "core.residue",
    "Residues for each unit of the key that spreads them.",
    key="zone origin residue",
    values="key mass_t energy_mwh co2_t",
    zone="The zone; empty text for manure, which is counted wherever the animals are.",
)
PIXEL_KEY = declare(
    "core.pixel_key",
    "Population and other keys in whole pixels. Pixels with none have no row.",
    key="key pixel",
    values="amount",
    large=True,
)
ZONE_KEY = declare(
    "core.zone_key",
    "The amount of each key inside and outside the scope, by zone.",
    key="zone_set zone in_scope key",
    values="amount area_km2 known_km2",
)
WEATHER_SOURCE = declare(
    "core.weather_source", "The study's weather sources.", key="weather", values="wind_height_m wind_low_height_m"
)
WEATHER_CELL = declare(
    "core.weather_cell",
    "The weather cells that serve the scope.",
    key="weather cell",
    values="longitude latitude geometry",
)
WEATHER = declare(
    "core.weather",
    "Hourly means of the weather. A variable that the source lacks is NULL.",
    key="weather cell time_utc",
    values="ghi_wm2 direct_wm2 temperature_c wind_ms wind_low_ms roughness_m pressure_pa",
    large=True,
)
PROFILE = declare(
    "core.profile",
    "Hourly capacity factors in one weather cell at one fixed resource factor.",
    key="technology weather profile time_utc",
    series="capacity_factor",
    large=True,
)
PROFILE_MONTH = declare(
    "core.profile_month",
    "Each profile summed over each month.",
    key="technology weather profile start_utc",
    values="hours full_load_hours",
    large=True,
    full_load_hours="Sum of the month's capacity factors.",
)
ZONE_LOAD = declare(
    "core.zone_load", "Hourly load of whole zones.", key="zone sector time_utc", series="demand_mw", large=True
)
ZONE_SPREAD = declare(
    "core.zone_spread",
    "The key that spreads each zone's load, and how much of the load the scope gets.",
    key="zone sector",
    values="key amount share",
    amount="The amount of the key that stands for the zone's whole load.",
    share="The scope's share of the zone's load.",
)
PLANT = declare(
    "core.plant",
    "The plants in operation at the end of the period that count as in the scope.",
    key="plant",
    values="origin source_id name technology country zone cohort cohort_filled retrofit_year retirement_year "
    "capacity_mw storage_mwh energy_mwh place_filled moved_km pixel hub_height_m rotor_diameter_m "
    "specific_power_wm2 geometry",
    origin="'listed', or 'statistics' for capacity that no list holds.",
    geometry="The point at which it is counted.",
)

PLANT_PROFILE = declare(
    "core.plant_profile",
    "The profiles whose blend is the series of a wind plant that runs on its own turbine.",
    key="technology weather plant profile",
    values="weight",
    large=True,
    technology="Whose profiles they are.",
    weight="Weight in the plant's series.",
)
ZONE_PART = declare(
    "core.zone_part", "The zone of each set that each part lies in.", key="zone_set part", values="zone"
)
ZONE_CALENDAR = declare(
    "core.zone_calendar",
    "Whose local time and holidays each zone's profiles follow.",
    key="zone",
    values="country time_zone",
)
ZONE_INFLOW = declare(
    "core.zone_inflow",
    "Hourly inflow of whole countries, or from runoff that of the scope's reservoirs by catchment.",
    key="zone time_utc",
    series="inflow_mw",
    large=True,
)
IMPORTED_PROFILE = declare(
    "core.imported_profile",
    "The profile that holds each zone's imported series.",
    key="technology zone",
    values="zone_set profile capacity_factor",
    capacity_factor="Its mean.",
)
RIVER_PROFILE = declare(
    "core.river_profile",
    "The profile that holds each catchment's run of river.",
    key="technology weather catchment",
    values="profile area_km2",
)
PLANT_CATCHMENT = declare(
    "core.plant_catchment", "The hydro plants whose catchment is not their country.", key="plant", values="catchment"
)
STATISTIC = declare(
    "core.statistic",
    "National capacity and generation. Run of river and reservoirs are 'hydro' where the source does not tell them "
    "apart.",
    key="zone technology year",
    values="source capacity_mw energy_mwh",
)
SPREAD_CAPACITY = declare(
    "core.spread_capacity",
    "Capacity in the scope that no list holds, and that is spread by potential, area or another key.",
    key="zone technology key cohort",
    values="capacity_mw energy_mwh amount",
    amount="The zone's potential in MW, its area in km², or its amount of another key, within the scope.",
)
LINE = declare(
    "core.line",
    "Lines between substations that have an end in the scope.",
    key="line",
    values="name kind voltage_kv circuits is_cable length_km capacity_mw reactance_ohm node_from node_to geometry",
    kind="'ac' or 'dc'.",
    capacity_mw="Transfer capacity.",
    geometry="The straight line between its ends.",
)

LINE_REGION = declare(
    "weights.line_region",
    "The region at each end of each line.",
    key="region_set line",
    values="region_from region_to country_outside",
    large=True,
    country_outside="The country of an end that is in no region; empty text if it lies in none; NULL if not known.",
    region_from="The region of its start; NULL if there is none.",
    region_to="The region of its end; NULL if there is none.",
)
FLEET = declare(
    "weights.fleet",
    "Each region's fleet, in as much detail as decides when it retires.",
    key="",
    values="region_set region zone technology cohort retrofit_year retirement_year has_storage "
    "capacity_mw storage_mwh energy_mwh",
    large=True,
)
PIXEL_COVER = declare(
    "weights.pixel_cover",
    "How much of each pixel lies in each region and zone.",
    key="region_set region zone surface first_pixel",
    values="pixels share",
    large=True,
    zone="The part in core.zone_part; empty text for what lies in no zone.",
    share="Share of the whole pixel.",
)
PROFILE_WEIGHT = declare(
    "weights.profile_weight",
    "The weight of each profile in each region's series. A region's weights sum to 1.",
    key="region_set region technology weather profile",
    values="weight",
    large=True,
)
DEMAND_SHARE = declare(
    "weights.demand_share",
    "Each region's share of each zone's load.",
    key="region_set region zone sector",
    values="share",
)
PLANT_REGION = declare(
    "weights.plant_region", "The region of each plant.", key="region_set plant", values="region", large=True
)
REGION_TOTAL = declare(
    "weights.region_total",
    "What the scope holds, beside what each region set holds of it.",
    key="region_set quantity",
    values="unit scope_amount region_amount",
)
