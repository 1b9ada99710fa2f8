-- The weight of each profile in the mean series of its weather cell's pixels.
WITH pixel AS (
    SELECT cell, profile, sum(upper_share::DECIMAL(18, 9)) AS upper, count(*) AS pixels FROM core.pixel_resource
    WHERE technology = $technology AND weather = $weather
    GROUP BY ALL
), part AS (
    SELECT cell, profile, pixels - upper AS amount FROM pixel UNION ALL SELECT cell, profile + 1, upper FROM pixel
)
SELECT cell, profile, amount::DOUBLE / sum(amount) OVER (PARTITION BY cell) AS weight, st_aswkb(geometry) AS geometry
FROM part
JOIN (FROM core.weather_cell WHERE weather = $weather) USING (cell)
WHERE amount > 0
ORDER BY cell, profile, weight
