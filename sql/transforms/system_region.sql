-- The regions of a set, each with the country that holds most of it.
WITH by_country AS (
    SELECT region, zone_part.zone AS country, sum(pixels * share) AS pixels
    FROM weights.pixel_cover AS cover
    JOIN core.zone_part ON zone_set = 'countries' AND part = cover.zone
    WHERE region_set = $region_set
    GROUP BY ALL
),
main_country AS (
    SELECT region, first(country ORDER BY pixels DESC, country) AS country, max(pixels) / sum(pixels) AS country_share
    FROM by_country
    GROUP BY region
)
SELECT region, st_aswkb(geometry) AS geometry, country, country_share,
    region IN (SELECT DISTINCT region FROM demand WHERE region_set = $region_set) AS has_demand,
    region IN (SELECT DISTINCT region FROM weights.pixel_cover WHERE region_set = $region_set AND surface = 'land') AS has_land
FROM region
LEFT JOIN main_country USING (region)
WHERE region_set = $region_set
ORDER BY region
