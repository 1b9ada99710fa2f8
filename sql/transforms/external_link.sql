-- The lines that lead from a region to somewhere in no region.
SELECT $region_set AS region_set, coalesce(region_from, region_to) AS region, sum(capacity_mw) AS capacity_mw
FROM core.line
JOIN line_end USING (line)
WHERE (region_from IS NULL) <> (region_to IS NULL)
GROUP BY ALL
ORDER BY ALL
