-- Where each region's potential at sea lies, by bins of 20 full-load hours, in blocks of about 2 km.
WITH covered AS (
    SELECT region_set, region, surface, unnest(range(first_pixel, first_pixel + pixels)) AS pixel, share
    FROM weights.pixel_cover
    WHERE region_set = $region_set AND surface = 'sea'
), sites AS (
    SELECT region_set, region, technology, weather, floor(full_load_hours)::BIGINT // 20 AS hours_bin, longitude, latitude,
        share / scope_share * potential_mw AS site_mw
    FROM covered
    JOIN (FROM core.pixel WHERE surface = 'sea') USING (surface, pixel)
    JOIN (FROM core.pixel_potential WHERE surface = 'sea' AND potential_mw > 0) USING (surface, pixel)
    LEFT JOIN (FROM core.pixel_yield WHERE surface = 'sea') USING (technology, surface, pixel)
)
SELECT region_set, region, technology, weather, hours_bin, sum(site_mw) AS potential_mw,
    sum(site_mw * longitude) / sum(site_mw) AS mean_longitude,
    sum(site_mw * latitude) / sum(site_mw) AS mean_latitude
FROM sites
WHERE site_mw > 0
GROUP BY region_set, region, technology, weather, hours_bin, floor(longitude * 50), floor(latitude * 50)
ORDER BY ALL
