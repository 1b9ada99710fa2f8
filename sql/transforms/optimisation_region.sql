-- One technology's regions as sites to choose among.
SELECT region, region AS home, technology, st_aswkb(geometry) AS geometry, area_km2, potential_mw,
    coalesce(existing_mw, 0) AS existing_mw
FROM (
    SELECT DISTINCT region_set, region, technology FROM capacity_factor
    WHERE region_set = $region_set AND technology = $technology AND weather IN ($weather, 'imported')
)
JOIN region USING (region_set, region)
LEFT JOIN potential USING (region_set, region, technology)
LEFT JOIN (SELECT region_set, region, technology, sum(capacity_mw) AS existing_mw FROM capacity GROUP BY ALL)
    USING (region_set, region, technology)
ORDER BY region
