-- Within a class, profiles are weighted by potential.
SELECT region_set, region, technology, weather, resource_class, profile,
    sum(potential_mw) / sum(sum(potential_mw)) OVER (PARTITION BY region, technology, weather, resource_class) AS weight
FROM class_amount
WHERE potential_mw > 0
GROUP BY region_set, region, technology, weather, resource_class, profile
ORDER BY ALL
