-- The profiles under a region's fleet, weighted by capacity. `fleet_source` names whose profiles each fleet runs on.
WITH plant AS (
    SELECT region_set, region, zone, plant, technology, pixel, capacity_mw FROM core.plant JOIN weights.plant_region USING (plant)
), amount AS (
    -- A plant runs on the two profiles of its pixel.
    SELECT region_set, region, plant.technology, weather, profile + upper AS profile,
        capacity_mw * if(upper = 1, upper_share, 1 - upper_share) AS capacity_mw
    FROM plant
    JOIN fleet_source USING (technology)
    JOIN core.pixel_resource AS resource ON resource.technology = runs_on AND resource.pixel = plant.pixel
    CROSS JOIN (VALUES (0), (1)) AS pair(upper)
    ANTI JOIN core.plant_profile USING (plant)
    UNION ALL
    -- One with a turbine of its own runs on the classes round that.
    SELECT region_set, region, plant.technology, weather, profile, capacity_mw * weight
    FROM plant JOIN core.plant_profile USING (plant)
    UNION ALL
    -- What is spread runs on the profiles under the potential or the area that it is spread by.
    SELECT region_set, region, spread.technology, weather, profile,
        capacity_mw * if(key = 'potential', potential_mw, area_km2) / amount
    FROM profile_amount
    JOIN fleet_source ON runs_on = profile_amount.technology
    JOIN core.zone_part ON part = profile_amount.zone AND zone_set = 'countries'
    JOIN core.spread_capacity AS spread ON spread.zone = zone_part.zone AND spread.technology = fleet_source.technology
    WHERE key IN ('potential', 'area')
    UNION ALL
    -- PV on roofs, and what the study's own raster spreads, runs on the profiles under that proxy.
    SELECT region_set, region, technology, weather, profile, capacity_mw * profile_proxy.amount / spread.amount
    FROM (SELECT * RENAME (zone AS part, technology AS runs_on) FROM profile_proxy) AS profile_proxy
    JOIN fleet_source USING (runs_on)
    JOIN core.zone_part USING (part)
    JOIN core.spread_capacity AS spread USING (zone, technology, key)
    WHERE zone_set = 'countries'
    UNION ALL
    -- A fleet runs on its country's imported series.
    SELECT region_set, region, technology, 'imported', profile, capacity_mw
    FROM fleet JOIN core.imported_profile USING (technology, zone) SEMI JOIN weights.profile_weight USING (region, technology)
    WHERE zone_set = 'countries'
    UNION ALL
    -- Run of river runs on its catchment's runoff.
    SELECT region_set, region, technology, weather, profile, capacity_mw
    FROM river_site JOIN core.river_profile USING (technology, catchment)
    UNION ALL
    -- With series for other zones, it runs on the region's.
    SELECT region_set, region, technology, weather, profile, weight
    FROM weights.profile_weight SEMI JOIN fleet USING (region, technology)
    WHERE technology IN (SELECT technology FROM core.imported_profile WHERE zone_set <> 'countries')
)
SELECT region_set, region, technology, weather, profile,
    sum(capacity_mw) / sum(sum(capacity_mw)) OVER (PARTITION BY region, technology, weather) AS weight
FROM amount
WHERE capacity_mw > 0
GROUP BY region_set, region, technology, weather, profile
ORDER BY ALL
