-- Which tables hold a series for each region and technology.
SELECT DISTINCT 'fleet_capacity_factor' AS series, region, technology FROM fleet_capacity_factor
WHERE region_set = $region_set AND weather IN ($weather, 'imported')
UNION ALL
SELECT DISTINCT 'capacity_factor', region, technology FROM capacity_factor
WHERE region_set = $region_set AND weather IN ($weather, 'imported')
