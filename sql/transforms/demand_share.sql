-- A region's share of a zone's load is its share of the key that spreads that load.
SELECT region_set, region, zone, sector, coalesce(sum(region_key.amount) / any_value(zone_spread.amount), 0) AS share
FROM (SELECT DISTINCT region_set, region, zone FROM region_key)
JOIN core.zone_spread USING (zone)
LEFT JOIN region_key USING (region_set, region, zone, key)
GROUP BY ALL
ORDER BY ALL
