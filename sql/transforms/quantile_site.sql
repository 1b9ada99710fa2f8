-- Where each quantile's pixel lies, and what it yields.
SELECT region_set, region, technology, weather, quantile, longitude, latitude, full_load_hours
FROM quantile_pixel
JOIN core.pixel_yield USING (technology, weather, pixel)
JOIN core.pixel USING (surface, pixel)
ORDER BY ALL
