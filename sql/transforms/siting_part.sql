-- Each region's part of each pixel's potential for one technology, with its resource class; 0 where there is none.
-- A class holds whole bins of one full-load hour, from the best down, so its potential tells where it ends.
WITH part AS (
    SELECT region, zone, surface, pixel, share / scope_share AS share, share / scope_share * potential_mw AS potential_mw
    FROM (
        SELECT *, unnest(range(first_pixel, first_pixel + pixels)) AS pixel
        FROM weights.pixel_cover WHERE region_set = $region_set
    )
    JOIN core.pixel USING (surface, pixel)
    JOIN (FROM core.pixel_potential WHERE technology = $technology AND potential_mw > 0) USING (surface, pixel)
), binned AS (
    SELECT part.*, floor(full_load_hours)::INTEGER AS hours_bin
    FROM part
    LEFT JOIN (FROM core.pixel_yield WHERE technology = $technology AND weather = $weather) USING (surface, pixel)
), bin_middle AS (
    SELECT region, hours_bin,
        sum(sum(potential_mw)) OVER (PARTITION BY region ORDER BY hours_bin DESC) - sum(potential_mw) / 2 AS better_mw
    FROM binned
    GROUP BY region, hours_bin
), class_start AS (
    SELECT region, resource_class,
        sum(potential_mw) OVER (PARTITION BY region ORDER BY resource_class) - potential_mw AS better_mw
    FROM resource_class
    WHERE region_set = $region_set AND technology = $technology AND weather = $weather
), bin_class AS (
    SELECT region, hours_bin, resource_class FROM bin_middle ASOF JOIN class_start USING (region, better_mw)
)
SELECT region, zone, surface, pixel, coalesce(resource_class, 0) AS resource_class, share, potential_mw
FROM binned
LEFT JOIN bin_class USING (region, hours_bin)
