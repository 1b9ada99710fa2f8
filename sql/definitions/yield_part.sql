-- What a tile adds to each region's histogram of full-load hours, in bins of an hour.
-- The sums of squares give standard deviations; `site` is one pixel with potential that stands for its bin.
SELECT region_set, region, technology, weather, floor(full_load_hours)::INTEGER AS hours_bin,
    sum(area_km2) AS area_km2,
    sum(area_km2 * hours) AS area_hours,
    sum(area_km2 * hours * hours) AS area_squares,
    sum(share * eligible_km2) AS eligible_km2,
    sum(share * eligible_km2 * hours) AS eligible_hours,
    sum(share * eligible_km2 * hours * hours) AS eligible_squares,
    sum(share * potential_mw) AS potential_mw,
    sum(share * potential_mw * hours) AS energy_mwh,
    min(pixel) FILTER (potential_mw > 0) AS site
FROM region_pixel
JOIN core.pixel_potential USING (surface, pixel)
JOIN (SELECT *, full_load_hours::DOUBLE AS hours FROM core.pixel_yield) USING (technology, surface, pixel)
GROUP BY ALL
