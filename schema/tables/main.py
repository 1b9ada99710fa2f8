"""The public tables, in the catalog's main schema."""

from .declare import declare

REGION = declare(
    "region",
    "The regions of every region set, clipped to the scope.",
    key="region_set region",
    values="area_km2 geometry",
)
REGION_COMPARISON = declare(
    "region_comparison",
    "How much of each map's variation each region set keeps, pixel by pixel and weighted by area.",
    key="region_set map",
    values="variance_explained within_cv between_cv regions smallest_km2 largest_km2 area_cv",
    large=True,
)
SCREE = declare(
    "scree",
    "For a set that is clustered by series, the first principal components.",
    key="region_set position",
    values="share",
    large=True,
    share="The component's share of the variance.",
)
WARD_DISTANCE = declare(
    "ward_distance",
    "For a set that is clustered by series, what each further region gains.",
    key="region_set regions",
    values="share",
    large=True,
    share="The share of the differences between cells that one region fewer would lose.",
)
POTENTIAL = declare(
    "potential",
    "How much of each technology fits in each region.",
    key="region_set region technology",
    values="eligible_km2 potential_mw",
)
CAPACITY_FACTOR = declare(
    "capacity_factor",
    "Hourly capacity factors, weighted by potential, or by area in a region that has none.",
    key="region_set region technology weather time_utc",
    series="capacity_factor",
    large=True,
)
EXCLUSION = declare(
    "exclusion",
    "The area that each rule removes from the scope. A rule that leaves some availability removes none.",
    key="technology position",
    values="rule removed_km2 alone_km2 no_data_km2",
)
POTENTIAL_REPORT = declare(
    "potential_report",
    "Area, power, energy, and full-load hours before and after exclusions. Medians and extremes are good to an hour.",
    key="region_set region technology weather",
    values="area_km2 eligible_km2 potential_mw energy_mwh full_load_hours "
    "all_mean_hours all_median_hours all_min_hours all_max_hours all_deviation_hours "
    "eligible_mean_hours eligible_median_hours eligible_min_hours eligible_max_hours eligible_deviation_hours",
    large=True,
    area_km2="Area of the region's land, or for offshore wind its sea.",
    full_load_hours="Mean full-load hours, weighted by potential.",
)
SUPPLY_CURVE = declare(
    "supply_curve",
    "Each region's potential from its best sites to its worst, in steps of 20 full-load hours.",
    key="region_set region technology weather position",
    values="full_load_hours potential_mw energy_mwh cumulative_mw cumulative_mwh cost_eur_per_mwh",
    large=True,
)
RESOURCE_CLASS = declare(
    "resource_class",
    "Each region's potential by resource class. An empty class has no row.",
    key="region_set region technology weather resource_class",
    values="eligible_km2 potential_mw full_load_hours",
    large=True,
)
CLASS_CAPACITY_FACTOR = declare(
    "class_capacity_factor",
    "Hourly capacity factors of each resource class.",
    key="region_set region technology weather resource_class time_utc",
    series="capacity_factor",
    large=True,
)
QUANTILE_SITE = declare(
    "quantile_site",
    "The pixel at each chosen quantile of each region's potential.",
    key="region_set region technology weather quantile",
    values="longitude latitude full_load_hours",
    large=True,
)
QUANTILE_CAPACITY_FACTOR = declare(
    "quantile_capacity_factor",
    "Hourly capacity factors at the sites in quantile_site.",
    key="region_set region technology weather quantile time_utc",
    series="capacity_factor",
    large=True,
)
POINT = declare("point", "The study's named points.", key="point", values="surface pixel geometry")
POINT_CAPACITY_FACTOR = declare(
    "point_capacity_factor",
    "Hourly capacity factors at each named point, whether or not it is eligible.",
    key="point technology weather time_utc",
    series="capacity_factor",
    large=True,
)
BIOMASS = declare(
    "biomass",
    "Usable residues in a year. Their energy is heat, before any conversion.",
    key="region_set region origin residue",
    values="mass_t energy_mwh co2_t",
    large=True,
)
DEMAND = declare(
    "demand", "Observed hourly load.", key="region_set region sector time_utc", series="demand_mw", large=True
)
CAPACITY = declare(
    "capacity",
    "The fleet at the end of the period.",
    key="region_set region technology cohort",
    values="capacity_mw storage_mwh",
)
TRANSMISSION = declare(
    "transmission",
    "Corridors between regions. Each appears once. Neighbours with no line have a candidate with no capacity.",
    key="region_set region_from region_to kind",
    values="capacity_mw length_km reactance_ohm cable_share efficiency investment_eur_per_mw",
    kind="'ac' or 'dc'.",
    length_km="Distance between the regions' centres.",
    capacity_mw="Transfer capacity in either direction.",
)
TRANSMISSION_RATING = declare(
    "transmission_rating",
    "With `grid.line_rating`, the hourly factor on capacity_mw of each corridor that has overhead AC lines.",
    key="region_set region_from region_to kind weather time_utc",
    series="rating_factor",
    large=True,
    kind="Always 'ac'.",
    weather="Name of the weather source.",
)
EXTERNAL_LINK = declare(
    "external_link",
    "The lines that lead from a region to somewhere in no region of its set.",
    key="region_set region",
    values="capacity_mw",
    capacity_mw="Transfer capacity in either direction.",
)
FLEET_CAPACITY_FACTOR = declare(
    "fleet_capacity_factor",
    "Hourly capacity factors weighted by the existing fleet, with its own turbine if the study gives one.",
    key="region_set region technology weather time_utc",
    series="capacity_factor",
    large=True,
)
ANNUAL_ENERGY = declare(
    "annual_energy",
    "What hydro and biomass generate in a year, by the statistics.",
    key="region_set region technology",
    values="energy_mwh",
)
INFLOW = declare(
    "inflow", "Imported inflow to reservoirs.", key="region_set region time_utc", series="inflow_mw", large=True
)
ASSUMPTION = declare(
    "assumption",
    "Costs, efficiencies and the like. Between two years a value is interpolated; beyond them it keeps the nearest.",
    key="subject parameter year",
    values="value source",
    year="Model year; 0 for a value that holds in all years.",
)
RECONCILIATION = declare(
    "reconciliation",
    "What became of each source's load, capacity and lines.",
    key="source item unit outcome reason",
    values="amount",
    amount="Amount, in the unit.",
)
ALLOCATION = declare(
    "allocation",
    "Where each optimisation puts each technology.",
    key="optimisation solution region technology",
    values="share capacity_mw longitude latitude",
    region="The region, or 'cell' and the number of the weather cell.",
    share="Share of the solution's total capacity.",
    capacity_mw="Nameplate capacity; NULL for a method that finds only shares.",
)
OPTIMISATION = declare(
    "optimisation",
    "One row for each solution in allocation.",
    key="optimisation solution",
    values="method region_set weather capacity_mw mean_square penetration risk own_risk ratio pv_share shortage_share "
    "saturation_share",
    region_set="NULL where the sites are weather cells, or come from several region sets.",
)
MIX_YEAR = declare(
    "mix_year",
    "How each mean-variance mix fares in each year of each weather source.",
    key="optimisation solution weather year",
    values="penetration risk shortage_share saturation_share",
    large=True,
)
VARIANCE_SHARE = declare(
    "variance_share",
    "Where the variance of each named mix comes from. The shares of each split sum to 1.",
    key="optimisation solution split term technologies",
    values="share",
    large=True,
)
SPECTRUM = declare(
    "spectrum",
    "Welch's spectrum of each named mix's hourly penetration.",
    key="optimisation solution cycles_per_day",
    values="density",
    large=True,
)
GRANULARITY = declare(
    "granularity",
    "The best ratio of penetration to risk, as the sites are merged into fewer places.",
    key="optimisation places",
    values="ratio asymptote",
    large=True,
)
MODELLED_DEMAND = declare(
    "modelled_demand",
    "Hourly load as temperature and the calendar predict it, for all years of each weather source.",
    key="region_set region weather time_utc",
    series="demand_mw",
    large=True,
    weather="Name of the weather source; 'imported' for a table of temperatures.",
)
CALIBRATION = declare(
    "calibration",
    "Each target of each calibrated technology, and how it was met.",
    key="technology weather zone position",
    values="start_utc hours judged_on target before after factor flag",
    large=True,
    zone="The zone; 'scope' where one target holds for all.",
    hours="Number of hours that are compared with the target.",
    before="Mean capacity factor without calibration.",
    after="Mean capacity factor of the published series.",
)
FIT_PARAMETER = declare(
    "fit_parameter",
    "The parameters of the demand model, of intraday weather, of the correction from stations, of the terrain factor, "
    "and of calibration on "
    "an observed series.",
    key="fit item parameter",
    values="value",
    large=True,
    item="The zone, the variable, or the climate zone and month.",
)
FIT_ERROR = declare(
    "fit_error",
    "The errors before and after those fits, and of the regressions.",
    key="fit item measure",
    values="before after",
    large=True,
    item="The zone, the variable, the station, or the combination and region.",
)
REGRESSION_WEIGHT = declare(
    "regression_weight",
    "The weight of each candidate site in a regression's mix. A region's weights sum to 1.",
    key="regression combination region technology quantile",
    values="weight full_load_hours",
    large=True,
)
REGRESSION_CAPACITY_FACTOR = declare(
    "regression_capacity_factor",
    "Hourly capacity factors of each regression's mixes.",
    key="regression combination mode region time_utc",
    series="capacity_factor",
    large=True,
)
VALIDATION = declare(
    "validation",
    "How series compare with observed ones, over the hours that both have.",
    key="validation region weather",
    values="hours observed_mean bias rmse correlation best_lag_hours interannual_share seasonal_share intraday_share "
    "observed_interannual_share observed_seasonal_share observed_intraday_share",
    large=True,
    weather="Name of the weather source; 'imported' for series from tables.",
)
NOTICE = declare(
    "notice",
    "Everything that was filled, dropped, repaired or assumed: the warnings first, and the largest of them on top.",
    key="",
    values="step message level code amount unit share study_key",
    amount="How much it concerns; NULL if that is not known.",
    unit="Unit of the amount.",
    share="The part of the total that it concerns; of merged notices, the largest. NULL if that is not known.",
)
