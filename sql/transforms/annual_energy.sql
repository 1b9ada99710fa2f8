-- What a region's hydro and biomass plants generate in a year, by the national statistics.
SELECT region_set, region, technology, sum(energy_mwh) AS energy_mwh
FROM fleet
WHERE energy_mwh IS NOT NULL
GROUP BY ALL
ORDER BY ALL
