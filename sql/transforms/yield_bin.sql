-- Each region's histogram of full-load hours, with the share of its area and potential up to and including each bin.
-- A number for each histogram sorts far faster than its four names.
WITH histogram AS (
    SELECT row_number() OVER () AS histogram, * FROM (
        SELECT region_set, region, technology, weather,
            sum(area_km2) AS all_km2, sum(eligible_km2) AS all_eligible_km2, sum(potential_mw) AS all_mw
        FROM yield_part
        GROUP BY ALL
    )
), bin AS (
    SELECT histogram, hours_bin, sum(COLUMNS('^(area|eligible|potential|energy)_')), min(site) AS site
    FROM yield_part JOIN histogram USING (region_set, region, technology, weather)
    GROUP BY ALL
), running AS (
    SELECT *,
        sum(area_km2) OVER so_far AS so_far_km2,
        sum(eligible_km2) OVER so_far AS so_far_eligible_km2,
        sum(potential_mw) OVER so_far AS so_far_mw
    FROM bin
    WINDOW so_far AS (PARTITION BY histogram ORDER BY hours_bin ROWS UNBOUNDED PRECEDING)
)
SELECT COLUMNS(name -> name NOT SIMILAR TO '(all|so_far)_.*'),
    area_hours / area_km2 AS hours,
    so_far_km2 / all_km2 AS area_rank,
    so_far_eligible_km2 / all_eligible_km2 AS eligible_rank,
    so_far_mw / all_mw AS potential_rank,
    potential_mw / all_mw AS potential_share
FROM running JOIN histogram USING (histogram)
