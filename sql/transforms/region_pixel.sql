-- A region's area in each pixel, and its share of what the pixel holds within the scope.
SELECT region_set, region, surface, pixel,
    sum(share) * any_value(area_km2) AS area_km2,
    sum(share) / any_value(scope_share) AS share
FROM weights.pixel_cover
JOIN core.pixel USING (surface, pixel)
GROUP BY ALL
