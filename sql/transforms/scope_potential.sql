-- The scope's potential is the sum over its pixels.
SELECT technology, sum(eligible_km2) AS eligible_km2, sum(potential_mw) AS potential_mw
FROM core.pixel_potential
GROUP BY ALL
ORDER BY ALL
