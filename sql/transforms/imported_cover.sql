-- The share of each region that lies in zones with an imported series: of its land, or of its sea if that is more.
WITH covered AS (
    SELECT region, technology, surface, sum(area_km2) AS area_km2
    FROM region_piece JOIN core.zone_part ON part = region_piece.zone
    JOIN core.imported_profile ON imported_profile.zone_set = zone_part.zone_set AND imported_profile.zone = zone_part.zone
    GROUP BY ALL
)
SELECT region, technology, max(covered.area_km2 / whole.area_km2) AS share
FROM covered JOIN (SELECT region, surface, sum(area_km2) AS area_km2 FROM region_piece GROUP BY ALL) AS whole USING (region, surface)
GROUP BY ALL
-- Less is a sliver where two sources disagree on a border, and must not give a region its neighbour's series.
HAVING share >= 0.05
