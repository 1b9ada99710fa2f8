-- The resource class of each bin of the histogram. Class 1 is the best.
SELECT region_set, region, technology, weather, hours_bin, eligible_km2, potential_mw, energy_mwh,
    1 + CASE WHEN class_count IS NULL
        THEN len(list_filter(class_edges, lambda edge: edge > hours_bin))
        ELSE floor((1 - potential_rank + potential_share / 2) * class_count - 1e-9)::INTEGER
    END AS resource_class
FROM yield_bin
JOIN curve_setting USING (technology)
WHERE potential_mw > 0 AND (class_count IS NOT NULL OR class_edges IS NOT NULL)
