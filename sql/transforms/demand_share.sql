-- A region's share of a zone's load is its share of the key that spreads that load.
WITH held AS (
    SELECT region_set, region, zone_part.zone, key, amount
    FROM region_proxy JOIN core.zone_part ON part = region_proxy.zone
    WHERE zone_set = 'load'
)
SELECT region_set, region, zone, sector, coalesce(sum(held.amount) / any_value(zone_spread.amount), 0) AS share
FROM (SELECT DISTINCT region_set, region, zone FROM held)
JOIN core.zone_spread USING (zone)
LEFT JOIN held USING (region_set, region, zone, key)
GROUP BY ALL
ORDER BY ALL
