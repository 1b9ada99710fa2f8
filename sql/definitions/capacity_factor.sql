-- A region's series is the weighted sum of the profiles under it.
SELECT region_set, region, technology, weather, time_utc, sum(weight * capacity_factor) AS capacity_factor
FROM core.profile
JOIN weights.profile_weight USING (technology, weather, profile)
GROUP BY ALL
ORDER BY ALL
