-- A region draws its share of the load of each zone that it touches.
SELECT region_set, region, sector, time_utc, sum(share * demand_mw) AS demand_mw
FROM core.zone_load
JOIN weights.demand_share USING (zone, sector)
GROUP BY ALL
ORDER BY ALL
