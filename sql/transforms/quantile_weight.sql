-- A site's series is the blend of its pixel's two profiles.
SELECT region_set, region, technology, weather, quantile, profile + upper AS profile,
    if(upper = 1, upper_share, 1 - upper_share) AS weight
FROM quantile_pixel
JOIN core.pixel_resource USING (technology, weather, pixel)
CROSS JOIN (VALUES (0), (1)) AS pair(upper)
ORDER BY ALL
