-- A class holds its bins of the histogram.
SELECT region_set, region, technology, weather, resource_class,
    sum(eligible_km2) AS eligible_km2,
    sum(potential_mw) AS potential_mw,
    sum(energy_mwh) / sum(potential_mw) AS full_load_hours
FROM class_bin
GROUP BY ALL
ORDER BY ALL
