-- Full-load hours before and after exclusions, weighted by area, and the power and energy that are left.
SELECT region_set, region, technology, weather,
    sum(area_km2) AS area_km2,
    sum(eligible_km2) AS eligible_km2,
    sum(potential_mw) AS potential_mw,
    sum(energy_mwh) AS energy_mwh,
    sum(energy_mwh) / nullif(sum(potential_mw), 0) AS full_load_hours,
    sum(area_hours) / sum(area_km2) AS all_mean_hours,
    min(hours) FILTER (area_rank >= 0.5 - 1e-9) AS all_median_hours,
    min(hours) AS all_min_hours,
    max(hours) AS all_max_hours,
    round(sqrt(greatest(sum(area_squares) / sum(area_km2) - all_mean_hours ^ 2, 0)), 2) AS all_deviation_hours,
    sum(eligible_hours) / nullif(sum(eligible_km2), 0) AS eligible_mean_hours,
    min(hours) FILTER (eligible_km2 > 0 AND eligible_rank >= 0.5 - 1e-9) AS eligible_median_hours,
    min(hours) FILTER (eligible_km2 > 0) AS eligible_min_hours,
    max(hours) FILTER (eligible_km2 > 0) AS eligible_max_hours,
    CASE WHEN eligible_mean_hours IS NOT NULL
        THEN round(sqrt(greatest(sum(eligible_squares) / sum(eligible_km2) - eligible_mean_hours ^ 2, 0)), 2)
    END AS eligible_deviation_hours
FROM yield_bin
GROUP BY region_set, region, technology, weather
ORDER BY ALL
