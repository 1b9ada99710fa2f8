-- Lines between two regions add their capacities and their admittances. Neighbours with no line get a candidate.
WITH existing AS (
    SELECT least(region_from, region_to) AS region_from, greatest(region_from, region_to) AS region_to, kind,
        sum(capacity_mw) AS capacity_mw,
        1 / sum(1 / reactance_ohm) AS reactance_ohm,
        coalesce(sum(capacity_mw * is_cable::INTEGER) / nullif(sum(capacity_mw), 0), 0) AS cable_share
    FROM core.line
    JOIN line_end USING (line)
    WHERE region_from <> region_to
    GROUP BY ALL
)
FROM existing
UNION ALL
SELECT region_from, region_to, 'ac', 0, NULL, 0 FROM neighbour ANTI JOIN existing USING (region_from, region_to)
ORDER BY ALL
