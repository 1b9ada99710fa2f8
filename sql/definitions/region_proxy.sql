-- The amount of each key, such as population, in the part of a region that lies in each zone.
SELECT region_set, region, zone, key, sum(covered * amount) AS amount
FROM region_pixel
JOIN core.pixel_key USING (pixel)
WHERE surface = 'land'
GROUP BY ALL
