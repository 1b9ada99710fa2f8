-- A region's fleet is the sum of the plants in it.
SELECT region_set, region, technology, cohort, sum(capacity_mw) AS capacity_mw, sum(storage_mwh) AS storage_mwh
FROM core.plant
JOIN weights.plant_region USING (plant)
GROUP BY ALL
ORDER BY ALL
