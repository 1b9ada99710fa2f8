-- How much of each region's series comes from each profile, and the weather cell that the profile belongs to.
WITH profile_cell AS (
    SELECT DISTINCT profile + step AS profile, cell
    FROM (SELECT DISTINCT profile, cell FROM core.pixel_resource WHERE technology = $technology AND weather = $weather),
        (VALUES (0), (1)) AS steps(step)
)
SELECT region AS home, profile, cell, longitude, latitude, weight
FROM weights.profile_weight
JOIN profile_cell USING (profile)
JOIN core.weather_cell USING (weather, cell)
WHERE region_set = $region_set AND technology = $technology AND weather = $weather
ORDER BY cell, profile, home
