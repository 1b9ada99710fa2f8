-- The regions that have demand, but of whose land a part worth mentioning lies in no zone with load.
SELECT region
FROM region_piece
LEFT JOIN (SELECT DISTINCT part FROM core.zone_part JOIN core.zone_spread USING (zone) WHERE zone_set = 'load') ON part = zone
WHERE surface = 'land'
GROUP BY region
HAVING sum(area_km2) FILTER (part IS NOT NULL) < 0.95 * sum(area_km2)
ORDER BY region
