-- The regions that get an imported series, although a part worth mentioning lies in no zone that has one.
SELECT technology, list(region ORDER BY region) AS regions FROM imported_cover WHERE share < 0.95 GROUP BY ALL ORDER BY ALL
