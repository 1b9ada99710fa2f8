-- A point's series is the blend of its pixel's two profiles.
SELECT point, technology, weather, profile + upper AS profile, if(upper = 1, upper_share, 1 - upper_share) AS weight
FROM (SELECT point, surface, pixel FROM point)
JOIN core.pixel_resource USING (surface, pixel)
CROSS JOIN (VALUES (0), (1)) AS pair(upper)
ORDER BY ALL
