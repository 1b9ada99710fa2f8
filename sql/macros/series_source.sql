-- The weather sources, each with the series that count under it: its own, and the imported ones.
CREATE MACRO weights.series_source() AS TABLE
SELECT weather AS source, unnest(list_distinct([weather, 'imported'])) AS weather FROM core.weather_source
WHERE weather <> 'imported' OR (SELECT count(*) FROM core.weather_source) = 1
