-- The eligible area and the potential of each technology in a polygon.
CREATE MACRO potential_in(shape) AS TABLE
SELECT technology,
    sum(covered / scope_share * eligible_km2) AS eligible_km2,
    sum(covered / scope_share * potential_mw) AS potential_mw
FROM core.pixel_potential
JOIN (FROM core.pixel JOIN weights.polygon_cover(shape, NULL) USING (surface, pixel)) USING (surface, pixel)
GROUP BY ALL
ORDER BY ALL
