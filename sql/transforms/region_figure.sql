-- The key figures of each region of a set, one a row. A figure that is not known has no row.
WITH hourly AS (
    SELECT region, time_utc, sum(demand_mw) AS demand_mw FROM demand WHERE region_set = $region_set GROUP BY ALL
), fleet AS (
    SELECT region, technology, sum(capacity_mw) AS capacity_mw FROM capacity WHERE region_set = $region_set GROUP BY ALL
), figure (position, region, technology, weather, figure, value) AS (
    SELECT 1, region, NULL, NULL, 'mean_demand_mw', avg(demand_mw) FROM hourly GROUP BY region
    UNION ALL
    SELECT 2, region, NULL, NULL, 'peak_demand_mw', max(demand_mw) FROM hourly GROUP BY region
    UNION ALL
    SELECT 3, region, NULL, NULL, 'capacity_mw', sum(capacity_mw) FROM fleet GROUP BY region
    UNION ALL
    SELECT 4, region, technology, NULL, 'capacity_mw', capacity_mw FROM fleet
    UNION ALL
    SELECT 5, region, technology, NULL, 'potential_mw', potential_mw FROM potential WHERE region_set = $region_set
    UNION ALL
    SELECT 6, region, technology, weather, 'full_load_hours', full_load_hours FROM potential_report
    WHERE region_set = $region_set AND ($weather IS NULL OR weather IN ($weather, 'imported'))
)
SELECT region, concat_ws('_', technology, weather, figure) AS figure, value
FROM figure
ORDER BY position, technology, weather, region
