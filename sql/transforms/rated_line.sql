-- The overhead AC lines between two regions, each with its share of its corridor's capacity, cables included.
SELECT line, least(region_from, region_to) AS region_from, greatest(region_from, region_to) AS region_to,
    capacity_mw, coalesce(length_km, 0) AS length_km,
    capacity_mw / sum(capacity_mw) OVER (
        PARTITION BY least(region_from, region_to), greatest(region_from, region_to)
    ) AS share
FROM core.line
JOIN weights.line_region USING (line)
WHERE region_from <> region_to AND kind = 'ac' AND capacity_mw > 0
QUALIFY NOT coalesce(is_cable, false)
ORDER BY line
