-- Profiles are weighted by potential, or by area in a region that has none.
WITH amount AS (
    SELECT region_set, region, technology, weather, profile, sum(potential_mw) AS potential_mw, sum(area_km2) AS area_km2
    FROM profile_amount
    GROUP BY ALL
)
SELECT region_set, region, technology, weather, profile,
    CASE WHEN sum(potential_mw) OVER series > 0
        THEN potential_mw / sum(potential_mw) OVER series
        ELSE area_km2 / sum(area_km2) OVER series
    END AS weight
FROM amount
WINDOW series AS (PARTITION BY region_set, region, technology, weather)
QUALIFY weight > 0
ORDER BY ALL
