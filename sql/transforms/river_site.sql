-- Each region's capacity by the catchment that it draws on: a plant's own if that is known, and else its zone.
SELECT region_set, region, technology, coalesce(catchment, zone, '') AS catchment, capacity_mw
FROM core.plant JOIN weights.plant_region USING (plant) LEFT JOIN core.plant_catchment USING (plant)
UNION ALL
SELECT region_set, region, technology, zone, capacity_mw FROM spread_part
