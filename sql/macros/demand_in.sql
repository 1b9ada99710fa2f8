-- Hourly observed load in a polygon, by sector.
CREATE MACRO demand_in(shape) AS TABLE
WITH cover AS MATERIALIZED (
    -- Load is by country unless the study gives it zones of its own.
    FROM weights.polygon_cover(shape, (SELECT if(bool_or(zone_set = 'load'), ['load'], ['countries']) FROM core.zone))
), held AS (
    SELECT zone, key, sum(covered * amount) AS held FROM core.pixel_key JOIN cover USING (pixel) GROUP BY ALL
)
SELECT sector, time_utc, sum(coalesce(held / amount, 0) * demand_mw) AS demand_mw
FROM core.zone_load
JOIN (FROM core.zone_spread SEMI JOIN cover USING (zone) LEFT JOIN held USING (zone, key)) USING (zone, sector)
GROUP BY ALL
ORDER BY ALL
