-- A region's area in each pixel, and its share of what the pixel holds within the scope.
SELECT region_set, region, zone, surface, pixel, share AS covered, share * area_km2 AS area_km2, share / scope_share AS share
FROM (SELECT *, unnest(range(first_pixel, first_pixel + pixels)) AS pixel FROM weights.pixel_cover)
JOIN core.pixel USING (surface, pixel)
