-- How much of a region's potential and area follows each profile. A pixel is split between two neighbouring profiles.
WITH pair AS (
    SELECT region_set, region, zone, technology, weather, profile,
        sum(share * potential_mw) AS both_mw,
        sum(share * potential_mw * upper_share) AS upper_mw,
        sum(area_km2) AS both_km2,
        sum(area_km2 * upper_share) AS upper_km2
    FROM region_pixel
    JOIN core.pixel_potential USING (surface, pixel)
    JOIN core.pixel_resource USING (technology, surface, pixel)
    GROUP BY ALL
)
SELECT region_set, region, zone, technology, weather, profile,
    both_mw - upper_mw AS potential_mw, both_km2 - upper_km2 AS area_km2
FROM pair
UNION ALL
SELECT region_set, region, zone, technology, weather, profile + 1, upper_mw, upper_km2
FROM pair WHERE upper_km2 > 0
