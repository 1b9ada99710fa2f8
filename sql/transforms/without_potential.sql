-- The regions whose series must be weighted by area.
SELECT technology, list(region ORDER BY region) AS regions
FROM (SELECT technology, region FROM potential_part GROUP BY ALL HAVING sum(potential_mw) = 0)
GROUP BY ALL
ORDER BY ALL
