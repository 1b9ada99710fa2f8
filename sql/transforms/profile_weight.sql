-- Profiles are weighted by potential, or by area in a region that has none.
WITH piece AS (
    SELECT region_set, region, zone AS part, region_piece.area_km2 FROM region_piece JOIN region USING (region)
), imported AS (
    -- A zone's imported series is a profile that covers the zone.
    SELECT region_set, region, technology, profile, 0 AS potential_mw, area_km2
    FROM piece JOIN core.zone_part USING (part) JOIN core.imported_profile USING (zone_set, zone)
    UNION ALL
    SELECT region_set, region, technology, profile, potential_mw, 0
    FROM (SELECT * RENAME (zone AS part) FROM potential_part)
    JOIN core.zone_part USING (part) JOIN core.imported_profile USING (technology, zone_set, zone)
), amount AS (
    SELECT region_set, region, technology, weather, profile, sum(potential_mw) AS potential_mw, sum(area_km2) AS area_km2
    FROM (
        FROM profile_amount
        UNION ALL BY NAME
        SELECT *, 'imported' AS weather FROM imported SEMI JOIN imported_cover USING (region, technology)
        UNION ALL BY NAME
        -- So is the run of river from a country's runoff.
        SELECT region_set, region, technology, weather, profile, 0 AS potential_mw, piece.area_km2
        FROM piece LEFT JOIN (FROM core.zone_part WHERE zone_set = 'countries') USING (part)
        JOIN core.river_profile ON catchment = coalesce(zone, '')
    )
    WHERE technology NOT LIKE '%/fleet'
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
