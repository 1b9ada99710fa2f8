-- Each region's hourly demand less what its existing wind, solar and run of river can give, under each weather source.
-- Imported series count under every source. Hours outside a source's period have no row.
CREATE MACRO residual_load(set_name) AS TABLE
WITH fleet AS (
    SELECT region, technology, sum(capacity_mw) AS capacity_mw FROM capacity WHERE region_set = set_name GROUP BY ALL
), source AS (
    SELECT weather FROM core.weather_source
    WHERE weather <> 'imported' OR (SELECT count(*) FROM core.weather_source) = 1
), output AS (
    SELECT region, source.weather, time_utc, sum(capacity_mw * capacity_factor) AS renewable_mw
    FROM fleet_capacity_factor AS series
    JOIN fleet USING (region, technology)
    JOIN source ON series.weather IN (source.weather, 'imported')
    WHERE region_set = set_name
    GROUP BY ALL
), load AS (
    SELECT region, time_utc, sum(demand_mw) AS demand_mw FROM demand WHERE region_set = set_name GROUP BY ALL
)
SELECT region, weather, time_utc, demand_mw, coalesce(renewable_mw, 0) AS renewable_mw,
    demand_mw - coalesce(renewable_mw, 0) AS residual_mw
FROM load
JOIN (FROM source JOIN core.period ON name = 'weather.' || weather)
    ON time_utc >= start_utc AND time_utc < start_utc + to_hours(hours)
LEFT JOIN output USING (region, weather, time_utc)
WHERE weights.known_set(set_name) IS NOT NULL
ORDER BY ALL
