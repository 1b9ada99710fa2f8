-- What each rule removes is the sum over the tiles.
SELECT technology, position, rule, sum(removed_km2) AS removed_km2, sum(alone_km2) AS alone_km2, sum(no_data_km2) AS no_data_km2
FROM exclusion_part
GROUP BY ALL
ORDER BY ALL
