-- Each region's potential from its best sites to its worst, in bins of 20 full-load hours.
WITH binned AS (
    SELECT region_set, region, technology, weather, hours_bin // 20 AS hours_bin,
        sum(potential_mw) AS potential_mw, sum(energy_mwh) AS energy_mwh
    FROM yield_bin
    WHERE potential_mw > 0
    GROUP BY ALL
)
SELECT region_set, region, technology, weather,
    row_number() OVER so_far AS position,
    energy_mwh / potential_mw AS full_load_hours,
    potential_mw,
    energy_mwh,
    sum(potential_mw) OVER so_far AS cumulative_mw,
    sum(energy_mwh) OVER so_far AS cumulative_mwh,
    (annual_eur_per_mw + annual_eur_per_mw_km * coalesce(shore_km, 0)) / nullif(full_load_hours, 0)
        + variable_eur_per_mwh AS cost_eur_per_mwh
FROM binned
JOIN curve_setting USING (technology)
LEFT JOIN shore USING (region, technology, weather, hours_bin)
WINDOW so_far AS (PARTITION BY region_set, region, technology, weather ORDER BY hours_bin DESC)
ORDER BY ALL
