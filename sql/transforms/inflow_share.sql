-- A zone's or a catchment's inflow goes to its reservoirs by their capacity. Those outside the scope keep their part.
SELECT region_set, region, zone, sum(capacity_mw) / any_value(zone_mw) AS share
FROM river_site
JOIN zone_reservoir ON zone = catchment
WHERE technology = 'reservoir' AND zone IN (SELECT zone FROM core.zone_inflow)
GROUP BY ALL
ORDER BY ALL
