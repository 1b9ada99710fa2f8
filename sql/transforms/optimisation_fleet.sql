-- Each region's existing capacity of a technology by weather cell, and the profiles of $runs_on under it.
WITH rate AS (
    SELECT part, key, sum(capacity_mw / amount) AS mw_per_amount
    FROM core.spread_capacity JOIN core.zone_part USING (zone)
    WHERE zone_set = 'countries' AND technology = $technology
    GROUP BY ALL
), cover AS (
    SELECT region, surface, key, share * mw_per_amount AS mw_per_amount, first_pixel + unnest(range(pixels)) AS pixel
    FROM weights.pixel_cover JOIN rate ON part = zone
    WHERE region_set = $region_set
), whole_pixel AS (
    SELECT surface, pixel, 'potential' AS key, potential_mw / scope_share AS amount
    FROM core.pixel_potential JOIN core.pixel USING (surface, pixel)
    WHERE technology = $technology
    UNION ALL
    SELECT 'land', pixel, key, amount FROM core.pixel_key SEMI JOIN rate USING (key)
), standing AS (
    SELECT region, plant, pixel, capacity_mw FROM core.plant JOIN weights.plant_region USING (plant)
    WHERE region_set = $region_set AND technology = $technology
    UNION ALL
    SELECT region, NULL, pixel, mw_per_amount * amount FROM cover JOIN whole_pixel USING (surface, pixel, key)
), sited AS (
    FROM standing JOIN core.pixel_resource USING (pixel) WHERE technology = $runs_on AND weather = $weather
), blended AS (
    SELECT region, weather, cell, profile + upper AS profile,
        capacity_mw * if(upper = 1, upper_share, 1 - upper_share) AS capacity_mw
    FROM sited CROSS JOIN (VALUES (0), (1)) AS pair(upper) ANTI JOIN core.plant_profile USING (plant)
    UNION ALL
    SELECT region, weather, cell, plant_profile.profile, capacity_mw * weight
    FROM sited JOIN core.plant_profile USING (technology, weather, plant)
)
SELECT region AS home, profile, cell, longitude, latitude, sum(capacity_mw) AS standing_mw
FROM blended
JOIN core.weather_cell USING (weather, cell)
GROUP BY ALL
HAVING standing_mw > 0
ORDER BY cell, profile, home
