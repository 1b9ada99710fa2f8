-- A zone's keys are the sums over the tiles that it touches.
SELECT zone_set, zone, in_scope, key, sum(amount) AS amount, sum(area_km2) AS area_km2, sum(known_km2) AS known_km2
FROM zone_proxy_part
GROUP BY ALL
ORDER BY ALL
