-- Each region's histogram of full-load hours, with the share of its area and potential up to and including each step.
WITH histogram AS (
    SELECT region_set, region, technology, weather, step,
        sum(COLUMNS('^(area|eligible|potential|energy)_')), min(site) AS site
    FROM yield_part
    GROUP BY ALL
)
SELECT *,
    area_hours / area_km2 AS hours,
    sum(area_km2) OVER so_far / sum(area_km2) OVER whole AS area_rank,
    sum(eligible_km2) OVER so_far / sum(eligible_km2) OVER whole AS eligible_rank,
    sum(potential_mw) OVER so_far / sum(potential_mw) OVER whole AS potential_rank,
    potential_mw / sum(potential_mw) OVER whole AS potential_share
FROM histogram
WINDOW whole AS (PARTITION BY region_set, region, technology, weather), so_far AS (whole ORDER BY step)
