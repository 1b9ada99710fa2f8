-- Each region's spells of low output, longest first. In a spell, the technologies' mean capacity factor stays below a
-- threshold in every window of `window_h` hours.
CREATE MACRO droughts(set_name, technologies := ['wind_onshore', 'pv'], below := 0.1, window_h := 24) AS TABLE
WITH mix AS (
    SELECT region, weather, time_utc, avg(capacity_factor) AS factor
    FROM capacity_factor
    WHERE region_set = set_name AND list_contains(technologies, technology)
    GROUP BY ALL
    HAVING count(*) = len(technologies)
), windowed AS (
    SELECT *, avg(factor) OVER recent < below AND count(*) OVER recent = window_h AS is_low
    FROM mix
    WINDOW recent AS (PARTITION BY region, weather ORDER BY time_utc ROWS window_h - 1 PRECEDING)
), spell AS (
    SELECT region, weather, min(time_utc) - to_hours(window_h - 1) AS start_utc, count(*) + window_h - 1 AS hours
    FROM (
        SELECT *, time_utc - to_hours(row_number() OVER (PARTITION BY region, weather ORDER BY time_utc)) AS run
        FROM windowed WHERE is_low
    )
    GROUP BY region, weather, run
)
SELECT spell.region, spell.weather, start_utc, hours, avg(factor) AS capacity_factor
FROM spell
JOIN mix ON mix.region = spell.region AND mix.weather = spell.weather
    AND time_utc >= start_utc AND time_utc < start_utc + to_hours(hours)
WHERE weights.known_set(set_name) IS NOT NULL
GROUP BY ALL
ORDER BY hours DESC, start_utc, spell.region, spell.weather
