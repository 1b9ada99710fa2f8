-- Each region's spells of low output, longest first. An hour is in a spell if it lies in any window of `window_hours`
-- in which the technologies' mean capacity factor is below the threshold.
CREATE MACRO droughts(region_set_name, technologies := ['wind_onshore', 'pv'], below := 0.1, window_hours := 24) AS TABLE
WITH mix AS (
    SELECT region, source AS weather, time_utc, avg(capacity_factor) AS factor
    FROM capacity_factor JOIN weights.series_source() USING (weather)
    WHERE region_set = region_set_name AND list_contains(technologies, technology)
    GROUP BY ALL
    HAVING count(*) = len(list_distinct(technologies))
), windowed AS (
    SELECT *, avg(factor) OVER recent < below AND count(*) OVER recent = window_hours AS ends_low
    FROM mix
    WINDOW recent AS (PARTITION BY region, weather ORDER BY time_utc ROWS window_hours - 1 PRECEDING)
), low AS (
    FROM windowed
    QUALIFY bool_or(ends_low) OVER (
        PARTITION BY region, weather ORDER BY time_utc ROWS BETWEEN CURRENT ROW AND window_hours - 1 FOLLOWING
    )
)
SELECT region, weather, min(time_utc) AS start_utc, count(*) AS hours, avg(factor) AS capacity_factor
FROM (SELECT *, time_utc - to_hours(row_number() OVER (PARTITION BY region, weather ORDER BY time_utc)) AS run FROM low)
WHERE (
    SELECT bool_and(weights.one_of('series', wanted, offered))
    FROM (SELECT unnest(technologies) AS wanted), (
        SELECT list(DISTINCT technology) AS offered FROM weights.profile_weight WHERE region_set = region_set_name
    )
    WHERE weights.is_region_set(region_set_name)
)
GROUP BY region, weather, run
ORDER BY hours DESC, start_utc, region, weather
