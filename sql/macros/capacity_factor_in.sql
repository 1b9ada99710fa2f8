-- Hourly capacity factors in a polygon, weighted by potential, or by area if it has none.
CREATE MACRO capacity_factor_in(shape) AS TABLE
WITH cover AS MATERIALIZED (
    FROM weights.polygon_cover(shape, NULL)
    UNION ALL
    FROM weights.polygon_cover(shape, (
        SELECT coalesce(list(zone_set), [])
        FROM (SELECT zone_set FROM core.imported_profile UNION SELECT 'countries' FROM core.river_profile)
    ))
), ground AS MATERIALIZED (
    SELECT surface, zone_set, zone, pixel, covered * area_km2 AS area_km2, covered / scope_share AS share
    FROM core.pixel JOIN cover USING (surface, pixel)
), near_potential AS MATERIALIZED (
    -- Each large table meets the cover on its own. Only then is DuckDB sure to skip the files beyond it.
    FROM core.pixel_potential SEMI JOIN cover USING (surface, pixel)
), near_resource AS MATERIALIZED (
    FROM core.pixel_resource SEMI JOIN cover USING (surface, pixel)
), held AS MATERIALIZED (
    SELECT technology, surface, zone_set, zone, pixel, area_km2, share * potential_mw AS potential_mw
    FROM near_potential JOIN ground USING (surface, pixel)
), importing AS (
    -- As for a built region, a sliver of a zone does not give the shape that zone's series.
    SELECT technology
    FROM ground JOIN core.imported_profile USING (zone_set, zone)
    JOIN (SELECT surface, sum(area_km2) AS whole_km2 FROM ground WHERE zone IS NULL GROUP BY ALL) USING (surface)
    GROUP BY technology, surface, whole_km2
    HAVING sum(area_km2) >= 0.05 * whole_km2
), amount AS (
    SELECT technology, weather, profile + upper AS profile,
        sum(potential_mw * if(upper = 1, upper_share, 1 - upper_share)) AS potential_mw,
        sum(area_km2 * if(upper = 1, upper_share, 1 - upper_share)) AS area_km2
    FROM (
        SELECT *, unnest([0, 1]) AS upper
        FROM near_resource JOIN (FROM held WHERE zone IS NULL) USING (technology, surface, pixel)
    )
    GROUP BY ALL
    UNION ALL
    -- A zone's imported series is a profile that covers the zone.
    SELECT technology, 'imported', profile, coalesce(potential_mw, 0), area_km2
    FROM core.imported_profile SEMI JOIN importing USING (technology)
    JOIN (SELECT zone_set, zone, sum(area_km2) AS area_km2 FROM ground GROUP BY ALL) USING (zone_set, zone)
    LEFT JOIN (SELECT technology, zone_set, zone, sum(potential_mw) AS potential_mw FROM held GROUP BY ALL)
        USING (technology, zone_set, zone)
    UNION ALL
    -- So is the run of river from a country's runoff.
    SELECT technology, weather, profile, 0, ground.area_km2
    FROM (SELECT zone, sum(area_km2) AS area_km2 FROM ground WHERE coalesce(zone_set, 'countries') = 'countries' GROUP BY ALL) AS ground
    JOIN core.river_profile ON catchment = coalesce(zone, '')
), weighted AS MATERIALIZED (
    SELECT technology, weather, profile,
        if(sum(potential_mw) OVER series > 0, potential_mw / sum(potential_mw) OVER series, area_km2 / sum(area_km2) OVER series) AS weight
    FROM amount
    WINDOW series AS (PARTITION BY technology, weather)
    QUALIFY weight > 0
)
SELECT technology, weather, time_utc, least(sum(weight * capacity_factor), 1) AS capacity_factor
FROM core.profile JOIN weighted USING (technology, weather, profile)
GROUP BY technology, weather, time_utc
ORDER BY ALL
