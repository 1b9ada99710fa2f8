-- Each region's hourly demand less what its existing variable plants, such as wind, solar and run of river, can give,
-- under each weather source.
-- without_series_mw is their capacity that gives nothing here because the study has no series for it.
CREATE MACRO residual_load(region_set_name) AS TABLE
WITH fleet AS (
    SELECT region, technology, sum(capacity_mw) AS capacity_mw FROM capacity
    WHERE region_set = region_set_name AND list_contains(weights.variable_kinds(), technology)
    GROUP BY ALL
), output AS (
    SELECT region, source AS weather, time_utc,
        sum(capacity_mw * capacity_factor) AS renewable_mw, sum(capacity_mw) AS running_mw
    FROM fleet_capacity_factor JOIN fleet USING (region, technology) JOIN weights.series_source() USING (weather)
    WHERE region_set = region_set_name
    GROUP BY ALL
), load AS (
    SELECT region, time_utc, sum(demand_mw) AS load_mw FROM demand WHERE region_set = region_set_name GROUP BY ALL
), place AS (
    SELECT region, (SELECT coalesce(sum(capacity_mw), 0) FROM fleet WHERE fleet.region = own.region) AS fleet_mw,
        region NOT IN (SELECT region FROM weights.pixel_cover WHERE region_set = region_set_name AND surface = 'land') AS is_sea
    FROM region AS own WHERE region_set = region_set_name
), hour AS (
    SELECT source AS weather, time_utc
    FROM (SELECT DISTINCT source FROM weights.series_source()) JOIN core.period ON name = 'weather.' || source
    JOIN (SELECT DISTINCT time_utc FROM load) ON time_utc >= start_utc AND time_utc < start_utc + to_hours(hours)
)
SELECT region, weather, time_utc, if(is_sea, 0, load_mw) AS demand_mw, coalesce(output.renewable_mw, 0) AS renewable_mw,
    demand_mw - coalesce(output.renewable_mw, 0) AS residual_mw, round(fleet_mw - coalesce(running_mw, 0), 6) AS without_series_mw
FROM place CROSS JOIN hour
LEFT JOIN load USING (region, time_utc)
LEFT JOIN output USING (region, weather, time_utc)
UNION ALL
-- The check is a branch of its own, since a filter on no rows may never run.
SELECT NULL, NULL, NULL, NULL, NULL, NULL, NULL WHERE NOT weights.is_region_set(region_set_name)
ORDER BY ALL
