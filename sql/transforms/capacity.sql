-- A region's capacity by year of commissioning.
SELECT region_set, region, technology, cohort, sum(capacity_mw) AS capacity_mw, sum(storage_mwh) AS storage_mwh
FROM fleet
GROUP BY ALL
ORDER BY ALL
