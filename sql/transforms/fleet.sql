-- A region's fleet: its plants, and its part of what is spread. The columns that decide when each retires are kept.
SELECT region_set, region, zone, technology, cohort, retrofit_year, retirement_year, storage_mwh IS NOT NULL AS has_storage,
    sum(capacity_mw) AS capacity_mw, sum(storage_mwh) AS storage_mwh, sum(energy_mwh) AS energy_mwh
FROM (
    SELECT * EXCLUDE geometry FROM core.plant JOIN weights.plant_region USING (plant)
    UNION ALL BY NAME
    FROM spread_part
)
GROUP BY ALL
ORDER BY ALL
