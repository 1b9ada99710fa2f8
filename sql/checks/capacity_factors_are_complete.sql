-- Every region with a potential has a value between 0 and 1 for each hour of each weather source.
WITH series AS (
    SELECT region_set, region, technology, weather,
        count(capacity_factor) AS values, min(time_utc) AS first_utc, max(time_utc) AS last_utc,
        min(capacity_factor) AS lowest, max(capacity_factor) AS highest
    FROM capacity_factor
    GROUP BY ALL
), due AS (
    SELECT region_set, region, technology, weather
    FROM potential JOIN (SELECT DISTINCT technology, weather FROM core.profile_month) USING (technology)
    WHERE weather <> 'imported'
    UNION ALL
    -- An imported series is due only in the zones that it is for.
    SELECT DISTINCT region_set, region, technology, weather FROM weights.profile_weight WHERE weather = 'imported'
)
SELECT format('{} {} {} {}', region_set, region, technology, weather)
FROM due
JOIN core.period ON period.name = 'weather.' || weather
LEFT JOIN series USING (region_set, region, technology, weather)
WHERE series.values IS DISTINCT FROM hours
    OR first_utc <> start_utc OR last_utc <> start_utc + to_hours(hours - 1)
    OR lowest < 0 OR highest > 1
