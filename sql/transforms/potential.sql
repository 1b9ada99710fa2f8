-- A region's potential is the sum over the tiles that it touches.
SELECT region_set, region, technology, sum(eligible_km2) AS eligible_km2, sum(potential_mw) AS potential_mw
FROM potential_part
GROUP BY ALL
ORDER BY ALL
