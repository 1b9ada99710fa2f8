-- The amount of each key, such as population, in the part of a region that lies in each zone.
SELECT region_set, region, zone, key, sum(share * amount) AS amount
FROM weights.pixel_cover
JOIN core.pixel_key USING (pixel)
WHERE surface = 'land' AND zone <> ''
GROUP BY ALL
