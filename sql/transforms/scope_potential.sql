-- The scope's potential is the sum over its tiles.
SELECT technology, sum(eligible_km2) AS eligible_km2, sum(potential_mw) AS potential_mw
FROM potential_sum
GROUP BY ALL
ORDER BY ALL
